"""Simple probing: hyper-binary resolution on a literal's direct implications, with no propagation.

Where those falsify a large clause, the literal has failed. Where they leave it one literal that implies
the probe in turn, the two are equivalent. This finds AND gates with the same inputs at little cost.
"""

from libc.stdint cimport uint8_t

from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, negate
from treengeling.nodes.base.vectors cimport Words, no_words, push, release_words
from treengeling.nodes.clauses cimport add_unit
from treengeling.nodes.simplify.occurrences cimport (
    IRREDUNDANT_CLAUSES, List, Occurrences, add_occurring, connect_clauses, listed_clause, live_occurrences,
    partner, propagate_occurring, release_occurrences,
)
from treengeling.nodes.simplify.turns cimport next_literal
from treengeling.nodes.state.arena cimport Clause, Span, literals_of
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    # Marks of a literal.
    FALSIFIED = 1  # by the probe
    IMPLIES_PROBE = 2

cdef enum:
    MAX_LIST = 200


cdef void probe_simply(Solver* solver, Turn* turn) noexcept nogil:
    cdef Occurrences occurrences = connect_clauses(solver, IRREDUNDANT_CLAUSES)
    cdef Words marked = no_words()
    cdef Literal pair[2]
    cdef Literal literal, probe = 0
    while next_literal(solver, turn, &probe):
        mark_partners(solver, &occurrences, negate(probe), FALSIFIED, &marked)
        mark_partners(solver, &occurrences, probe, IMPLIES_PROBE, &marked)
        pair[0], pair[1] = negate(probe), find_consequence(solver, &occurrences, probe, &marked)
        for literal in marked.data[:marked.size]:
            occurrences.marks[literal] = 0
        marked.size = 0
        if pair[1] == pair[0]:
            add_unit(solver, pair[0])
            propagate_occurring(solver, &occurrences)
        elif pair[1] != NO_LITERAL:
            add_occurring(solver, &occurrences, Span(&pair[0], 2), 0)
        turn.successes += pair[1] != NO_LITERAL
    release_words(&marked)
    release_occurrences(&occurrences)


cdef void mark_partners(
    Solver* solver, Occurrences* occurrences, Literal literal, uint8_t mark, Words* marked
) noexcept nogil:
    """Mark the negation of the other literal in each of the literal's binary clauses."""
    cdef List entries = live_occurrences(solver, occurrences, literal)
    cdef Watch entry
    solver.statistics.steps += 1 + entries.size
    for entry in entries.data[:entries.size]:
        if listed_clause(solver, entry).size == 2:
            push(marked, negate(partner(listed_clause(solver, entry), literal)))
            occurrences.marks[marked.data[marked.size - 1]] |= mark


cdef Literal find_consequence(
    Solver* solver, Occurrences* occurrences, Literal probe, const Words* marked
) noexcept nogil:
    """The negated probe if it fails, or a literal that is newly equivalent to it, or NO_LITERAL."""
    cdef const uint8_t* marks = occurrences.marks
    cdef Literal falsified, literal, left
    cdef Clause* clause
    cdef List entries
    cdef Watch entry
    for falsified in marked.data[:marked.size]:
        if not marks[falsified] & FALSIFIED or occurrences.counts[falsified] > MAX_LIST:
            continue
        entries = live_occurrences(solver, occurrences, falsified)
        solver.statistics.steps += 1 + entries.size
        for entry in entries.data[:entries.size]:
            clause = listed_clause(solver, entry)
            left = NO_LITERAL
            for literal in literals_of(clause)[:clause.size]:
                if not marks[literal] & FALSIFIED and literal != negate(probe):
                    if left != NO_LITERAL:
                        break
                    left = literal
            else:
                if left == NO_LITERAL:
                    return negate(probe)
                if marks[left] & IMPLIES_PROBE and not marks[negate(left)] & FALSIFIED:
                    return left
    return NO_LITERAL
