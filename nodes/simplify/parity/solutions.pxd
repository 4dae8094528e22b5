from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.simplify.parity.equations cimport Equations
from treengeling.nodes.simplify.parity.matrix cimport Matrix
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef uint32_t solve_independent_part(
    Solver* solver, Equations* equations, const Turn* turn, uint64_t proof_budget
) noexcept nogil
cdef void set_phases_to_solution(Solver* solver, Matrix* matrix) noexcept nogil
cdef void remove_local_variables(Solver* solver, Matrix* matrix) noexcept nogil
