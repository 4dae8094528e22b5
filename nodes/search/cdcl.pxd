from libc.stdint cimport uint64_t

from treengeling.nodes.solver cimport Solver, Status


cdef Status search(Solver* solver, uint64_t conflicts, uint64_t steps) noexcept nogil
cdef Status continue_search(Solver* solver, uint64_t conflicts, uint64_t steps) noexcept nogil
