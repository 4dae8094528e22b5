from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void add_blocked_binaries(Solver* solver, Turn* turn) noexcept nogil
