from libc.stdint cimport int32_t, uint64_t

from treengeling.nodes.solver cimport Solver


cdef void load_formula(Solver* solver, const int32_t* numbers, size_t count, uint64_t seed) noexcept nogil
