from treengeling.nodes.search.analysis cimport Analysis
from treengeling.nodes.solver cimport Solver


cdef void learn_from_conflict(Solver* solver, Analysis* analysis) noexcept nogil
