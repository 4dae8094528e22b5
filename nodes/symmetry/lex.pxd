from libc.stdint cimport uint32_t

from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.symmetry.formula cimport Formula
from treengeling.nodes.symmetry.partition cimport Partition


cdef struct Output:
    Words numbers  # the clauses to add, in DIMACS notation
    uint32_t variables
    # With a proof, the checker makes the lex-leader constraints from these.
    Words order
    Words moves  # as `list_generator` writes them
    Words lengths  # by generator


cdef void add_lex_leaders(
    const Formula* formula, Partition* partition, uint32_t length, Output* output
) noexcept nogil
