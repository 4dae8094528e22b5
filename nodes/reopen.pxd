from libc.stdint cimport int32_t

from treengeling.nodes.solver cimport Solver


cdef void reopen_variables(Solver* solver, const int32_t* numbers, size_t count) noexcept nogil
cdef void add_input_clauses(Solver* solver, const int32_t* numbers, size_t count) noexcept nogil
