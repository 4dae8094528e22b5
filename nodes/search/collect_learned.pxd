from treengeling.nodes.solver cimport Solver


cdef void lock_reasons(Solver* solver) noexcept nogil
cdef void collect_learned(Solver* solver) noexcept nogil
