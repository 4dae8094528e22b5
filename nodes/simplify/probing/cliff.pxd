from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void cliff(Solver* solver, Turn* turn) noexcept nogil
