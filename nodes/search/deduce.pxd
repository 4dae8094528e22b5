from treengeling.nodes.search.analysis cimport Analysis
from treengeling.nodes.solver cimport Solver


cdef void deduce_first_uip(Solver* solver, Analysis* analysis) noexcept nogil
