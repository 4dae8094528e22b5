from libc.stdint cimport uint64_t

from treengeling.proofs.checker.buffers cimport Words
from treengeling.proofs.checker.output cimport Output
from treengeling.proofs.checker.state cimport State


# A piece as binary LRAT, with ids of its own. A goal that has a witness stands for a tautology.
cdef struct PieceLines:
    Words cube
    bint is_root
    bint is_unchecked  # a lemma that doesn't follow is written all the same
    Output output
    uint64_t last_id
    Words assumed  # by id: the reference, the slot and the index
    Words goals  # their ids


cdef int write_piece_lines(State* state, Words plan, size_t first_own, PieceLines* piece) except -1 nogil
cdef int write_lrat(State* state, uint64_t input_clauses, write, bint binary) except -1
