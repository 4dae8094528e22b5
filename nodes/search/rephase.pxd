from treengeling.nodes.solver cimport Solver


cdef void save_longest_trail(Solver* solver) noexcept nogil
cdef void rephase(Solver* solver) noexcept nogil


cdef inline bint rephasing_is_due(const Solver* solver) noexcept nogil:
    return (
        solver.options.rephase + solver.mode.stable > 1
        and solver.statistics.conflicts >= solver.phases.next_rephase
    )
