from treengeling.nodes.search.analysis cimport Analysis
from treengeling.nodes.solver cimport Solver


cdef bint propagate_tableau(Solver* solver, Analysis* analysis) noexcept nogil
