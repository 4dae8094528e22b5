"""The clauses of a short row of the matrix."""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, is_negative, literal_of, positive, variable_of
from treengeling.nodes.base.vectors cimport Words, release_words
from treengeling.nodes.clauses cimport add_clause
from treengeling.nodes.simplify.parity.equations cimport factors_of
from treengeling.nodes.simplify.parity.matrix cimport list_summands
from treengeling.nodes.traces.parity_proof cimport add_by_parity
from treengeling.nodes.traces.scratch cimport needs_derivation


cdef bint add_row_clauses(
    Solver* solver, Matrix* matrix, const uint64_t* row, Span terms, uint8_t flags
) noexcept nogil:
    """One clause for each point of its variables at which it fails. False if one has no room in the proof."""
    cdef Literal literals[MAX_ENCODED_SIZE]
    cdef uint32_t masks[MAX_ENCODED_SIZE]  # by term: it is one where these bits of the point
    cdef uint32_t patterns[MAX_ENCODED_SIZE]  # have these values
    cdef uint32_t index, position, point, size = 0
    cdef Literal plain, factor
    cdef Span factors
    cdef bint total, odd = row[0], complete = True
    require(terms.size <= MAX_ENCODED_SIZE)
    for index in range(terms.size):
        plain = positive(terms.data[index])
        factors = Span(&plain, 1)
        if terms.data[index] >= solver.variables:
            factors = Span(factors_of(solver, matrix.equations, terms.data[index]), 2)
        masks[index] = patterns[index] = 0
        for factor in factors.data[:factors.size]:
            if odd and terms.size == 1:
                complete &= add_implied(solver, matrix, row, Span(&factor, 1), 0)
            position = 0
            while position < size and variable_of(literals[position]) != variable_of(factor):
                position += 1
            require(position < MAX_ENCODED_SIZE)
            literals[position] = factor
            size += position == size
            masks[index] |= 1u << position
            patterns[index] |= <uint32_t> (not is_negative(factor)) << position
    if not (odd and terms.size == 1):
        for point in range(1u << size):
            total = False
            for index in range(terms.size):
                total ^= point & masks[index] == patterns[index]
            if total != odd and not solver.refuted:
                for index in range(size):
                    literals[index] = literal_of(variable_of(literals[index]), point >> index & 1)
                complete &= add_implied(solver, matrix, row, Span(&literals[0], size), flags)
    return complete


cdef bint add_implied(
    Solver* solver, Matrix* matrix, const uint64_t* row, Span clause, uint8_t flags
) noexcept nogil:
    if not needs_derivation(solver, clause):
        add_clause(solver, clause, flags, clause.size)
        return True
    if clause.size and not matrix.proof_budget:
        return False
    cdef Words summands = list_summands(matrix, row)
    cdef bint added = add_by_parity(solver, matrix.equations, &summands, clause, flags, &matrix.proof_budget)
    release_words(&summands)
    return added
