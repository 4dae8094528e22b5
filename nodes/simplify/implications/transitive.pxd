from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void reduce_transitively(Solver* solver, Turn* turn) noexcept nogil
