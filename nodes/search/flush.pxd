from treengeling.nodes.solver cimport Solver


cdef bint flush_if_due(Solver* solver) noexcept nogil
