from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void sweep_neighbourhoods(Solver* solver, Turn* turn) noexcept nogil
cdef void find_backbones(Solver* solver, Turn* turn) noexcept nogil
