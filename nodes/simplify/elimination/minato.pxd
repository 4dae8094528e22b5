from libc.stdint cimport uint64_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.simplify.occurrences cimport List
from treengeling.nodes.solver cimport Solver


cdef bint cover_resolvents(
    Solver* solver, Literal pivot, List own, List opposite, uint64_t allowed, Words* clauses
) noexcept nogil
