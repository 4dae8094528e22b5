from libc.stdint cimport int32_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.solver cimport Solver


cdef bint is_gone(const Solver* solver, Literal external) noexcept nogil
cdef int external_value(const Solver* solver, Literal external) noexcept nogil
cdef Literal to_internal(const Solver* solver, Literal external) noexcept nogil
cdef void import_clauses(Solver* solver, const int32_t* numbers, size_t count) noexcept nogil
