from treengeling.nodes.search.analysis cimport Analysis
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport ClauseRef


cdef void strengthen_reasons(Solver* solver, Analysis* analysis) noexcept nogil
cdef void subsume_recent_clauses(Solver* solver, Analysis* analysis, ClauseRef learned) noexcept nogil
