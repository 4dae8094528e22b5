from treengeling.nodes.minimality.state cimport MinimalityTest
from treengeling.nodes.search.analysis cimport Analysis
from treengeling.nodes.solver cimport Solver


cdef bint is_least_so_far(Solver* solver, MinimalityTest* test) noexcept nogil
cdef bint decide_in_order(Solver* solver) noexcept nogil
cdef void learn_symmetry_clause(Solver* solver, MinimalityTest* test, Analysis* analysis) noexcept nogil
