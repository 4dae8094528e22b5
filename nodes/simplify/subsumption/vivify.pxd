from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void vivify_clauses(Solver* solver, Turn* turn) noexcept nogil
