from treengeling.nodes.solver cimport Solver


cdef bint propagate(Solver* solver) noexcept nogil
cdef bint propagate_units(Solver* solver) noexcept nogil
