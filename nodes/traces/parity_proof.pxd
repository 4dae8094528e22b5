from libc.stdint cimport uint8_t, uint64_t

from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.simplify.parity.equations cimport Equations
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport Span


cdef bint add_by_parity(
    Solver* solver, const Equations* equations, const Words* summands, Span clause, uint8_t flags,
    uint64_t* budget,
) noexcept nogil
