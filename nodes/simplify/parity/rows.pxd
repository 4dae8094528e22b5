from libc.stdint cimport uint8_t, uint64_t

from treengeling.nodes.simplify.parity.matrix cimport Matrix
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport Span


cdef enum:
    MAX_ENCODED_SIZE = 4  # variables of an equation that is turned into clauses


cdef bint add_row_clauses(
    Solver* solver, Matrix* matrix, const uint64_t* row, Span terms, uint8_t flags
) noexcept nogil
