from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.solver cimport Solver


cdef uint32_t remove_linear_systems(Solver* solver, const uint8_t* roles) noexcept nogil
