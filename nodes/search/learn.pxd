from libc.stdint cimport uint32_t

from treengeling.nodes.search.analysis cimport Analysis
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport ClauseRef, Span


cdef void learn_from_conflict(Solver* solver, Analysis* analysis) noexcept nogil
cdef ClauseRef learn_from_clause(
    Solver* solver, Span clause, uint32_t glue, Analysis* analysis
) noexcept nogil
