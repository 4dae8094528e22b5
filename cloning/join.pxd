from libc.stdint cimport int32_t

from treengeling.nodes.base.literals cimport Value
from treengeling.nodes.solver cimport Solver


cdef void external_model(const Solver* solver, Value* model) noexcept nogil
cdef size_t first_falsified_clause(const int32_t* numbers, size_t count, const int32_t* model) noexcept nogil
