from libc.stdint cimport uint32_t

from treengeling.nodes.symmetry.budget cimport Budget
from treengeling.nodes.symmetry.formula cimport Input, Trace
from treengeling.nodes.symmetry.lex cimport Output


cdef void find_breaking_clauses(
    const Input* source, uint32_t lex_length, Budget* budget, Trace* trace, Output* output
) noexcept nogil
cdef void find_lex_leaders(
    const Input* source, uint32_t lex_length, Budget* budget, Output* output
) noexcept nogil
