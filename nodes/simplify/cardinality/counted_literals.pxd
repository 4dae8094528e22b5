from libc.stdint cimport uint8_t

from treengeling.nodes.base.vectors cimport Keys, Words
from treengeling.nodes.solver cimport Solver


# Flags of a literal.
cdef enum:
    COUNTED = 1  # an at-least-one clause has it
    BOUNDED = 2  # a constraint that was found has it
    IN_BINARY = 4


cdef Words list_counted(Solver* solver, uint8_t* flags) noexcept nogil
cdef Keys group_inputs(Solver* solver, const uint8_t* flags) noexcept nogil
cdef void append_bounded_clauses(Solver* solver, const uint8_t* flags, Words* constraints) noexcept nogil
