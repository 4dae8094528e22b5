from treengeling.nodes.simplify.parity.equations cimport Equations
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void flag_dense_systems(Solver* solver, Equations* equations) noexcept nogil
cdef void build_tableau(Solver* solver, Turn* turn) noexcept nogil
