from treengeling.nodes.search.analysis cimport Analysis
from treengeling.nodes.solver cimport Solver


cdef void bump_variables(Solver* solver, Analysis* analysis) noexcept nogil
