from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.solver cimport Solver


cdef Literal choose_split_literal(Solver* solver) noexcept nogil
cdef uint32_t free_variables_under(Solver* solver, Literal literal) noexcept nogil
