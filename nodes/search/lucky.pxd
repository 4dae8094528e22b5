from treengeling.nodes.solver cimport Solver


cdef bint try_trivial_assignments(Solver* solver) noexcept nogil
