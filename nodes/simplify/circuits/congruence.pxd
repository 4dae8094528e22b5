from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void close_under_congruence(Solver* solver, Turn* turn) noexcept nogil
