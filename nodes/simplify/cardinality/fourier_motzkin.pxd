from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void reason_on_cardinality(Solver* solver, Turn* turn) noexcept nogil
