from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void subsume_clauses(Solver* solver, Turn* turn) noexcept nogil
