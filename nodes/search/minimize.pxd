from treengeling.nodes.search.analysis cimport Analysis
from treengeling.nodes.solver cimport Solver


cdef void minimize_clause(Solver* solver, Analysis* analysis) noexcept nogil
cdef void shrink_clause(Solver* solver, Analysis* analysis) noexcept nogil
