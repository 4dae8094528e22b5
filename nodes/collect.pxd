from treengeling.nodes.solver cimport Solver


cdef void flatten(Solver* solver) noexcept nogil
cdef void remove_fixed_literals(Solver* solver) noexcept nogil
cdef void watch_all(Solver* solver) noexcept nogil
cdef void collect_garbage(Solver* solver) noexcept nogil
