from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void probe_roots(Solver* solver, Turn* turn) noexcept nogil
