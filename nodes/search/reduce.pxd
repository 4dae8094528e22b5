from treengeling.nodes.solver cimport Solver


cdef void reduce_learned(Solver* solver) noexcept nogil


cdef inline bint reduction_is_due(const Solver* solver) noexcept nogil:
    return solver.statistics.conflicts >= solver.tiers.next_reduction
