from libc.stdint cimport uint32_t

from treengeling.nodes.solver cimport Solver


cdef void backtrack(Solver* solver, uint32_t level) noexcept nogil
