from treengeling.nodes.solver cimport Solver


cdef void compact(Solver* solver) noexcept nogil
