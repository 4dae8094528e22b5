"""Simple probing: hyper-binary resolution on a literal's direct implications, with no propagation.

Where those falsify a large clause, the literal has failed. Where they leave it one literal that implies
the probe in the same way, the two are equivalent. This finds AND gates with the same inputs at little cost.
"""

from libc.stdint cimport uint8_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, negate
from treengeling.nodes.base.vectors cimport Words, no_words, pop, push, release_words
from treengeling.nodes.clauses cimport add_unit
from treengeling.nodes.simplify.occurrences cimport (
    IRREDUNDANT_CLAUSES, List, Occurrences, add_occurring, connect_clauses, listed_clause, live_occurrences,
    partner, propagate_occurring, release_occurrences,
)
from treengeling.nodes.simplify.turns cimport next_literal
from treengeling.nodes.state.arena cimport Clause, Span, literals_of
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    # Marks of a literal that is false when the probe is true, or when the candidate for its equivalent is.
    BY_PROBE = 1
    BY_CANDIDATE = 2

cdef enum:
    MAX_LIST = 200


cdef struct Prober:
    Occurrences occurrences
    Words falsified  # by the probe
    Words spare


cdef void probe_simply(Solver* solver, Turn* turn) noexcept nogil:
    cdef Prober prober = Prober(connect_clauses(solver, IRREDUNDANT_CLAUSES), no_words(), no_words())
    cdef Literal consequence, probe = 0
    while next_literal(solver, turn, &probe):
        mark_falsified(solver, &prober, probe, BY_PROBE, &prober.falsified)
        consequence = find_consequence(solver, &prober, probe)
        unmark(&prober, BY_PROBE, &prober.falsified)
        if consequence == negate(probe):
            add_unit(solver, consequence)
            propagate_occurring(solver, &prober.occurrences)
        elif consequence != NO_LITERAL:
            add_implication(solver, &prober, probe, consequence)
            add_implication(solver, &prober, consequence, probe)
        turn.successes += consequence != NO_LITERAL
    release_words(&prober.falsified)
    release_words(&prober.spare)
    release_occurrences(&prober.occurrences)


cdef void add_implication(Solver* solver, Prober* prober, Literal first, Literal second) noexcept nogil:
    cdef Literal[2] pair = [negate(first), second]
    add_occurring(solver, &prober.occurrences, Span(&pair[0], 2), 0)


cdef void mark_falsified(
    Solver* solver, Prober* prober, Literal literal, uint8_t mark, Words* marked
) noexcept nogil:
    cdef List entries = live_occurrences(solver, &prober.occurrences, negate(literal))
    cdef Literal falsified
    cdef Watch entry
    solver.statistics.steps += 1 + entries.size
    push(marked, negate(literal))
    for entry in entries.data[:entries.size]:
        if listed_clause(solver, entry).size == 2:
            push(marked, negate(partner(listed_clause(solver, entry), negate(literal))))
    for falsified in marked.data[:marked.size]:
        prober.occurrences.marks[falsified] |= mark


cdef void unmark(Prober* prober, uint8_t mark, Words* marked) noexcept nogil:
    while marked.size:
        prober.occurrences.marks[pop(marked)] &= ~mark


cdef inline bint is_nearly_falsified(
    const uint8_t* marks, uint8_t mark, const Clause* clause, Literal* left
) noexcept nogil:
    """`left` is the one literal without the mark, or NO_LITERAL if there is none."""
    cdef Literal literal
    left[0] = NO_LITERAL
    for literal in literals_of(clause)[:clause.size]:
        if not marks[literal] & mark:
            if left[0] != NO_LITERAL:
                return False
            left[0] = literal
    return True


cdef Literal find_consequence(Solver* solver, Prober* prober, Literal probe) noexcept nogil:
    """The negated probe if it fails, or a literal that is newly equivalent to it, or NO_LITERAL."""
    require(prober.occurrences.marks[negate(probe)] == BY_PROBE)
    cdef const uint8_t* marks = prober.occurrences.marks
    cdef Literal falsified, left = NO_LITERAL
    cdef List entries
    cdef Watch entry
    for falsified in prober.falsified.data[:prober.falsified.size]:
        if prober.occurrences.counts[falsified] > MAX_LIST:
            continue
        entries = live_occurrences(solver, &prober.occurrences, falsified)
        solver.statistics.steps += 1 + entries.size
        for entry in entries.data[:entries.size]:
            if not is_nearly_falsified(marks, BY_PROBE, listed_clause(solver, entry), &left):
                continue
            if left == NO_LITERAL:
                return negate(probe)
            if listed_clause(solver, entry).size > 2 and left != probe and not marks[negate(left)] & BY_PROBE:
                if implies_simply(solver, prober, left, probe):
                    return left
    return NO_LITERAL


cdef bint implies_simply(Solver* solver, Prober* prober, Literal candidate, Literal probe) noexcept nogil:
    cdef List entries = live_occurrences(solver, &prober.occurrences, probe)
    cdef bint implies = False
    cdef Literal left
    cdef Watch entry
    solver.statistics.steps += entries.size
    mark_falsified(solver, prober, candidate, BY_CANDIDATE, &prober.spare)
    for entry in entries.data[:entries.size]:
        implies |= is_nearly_falsified(
            prober.occurrences.marks, BY_CANDIDATE, listed_clause(solver, entry), &left
        )
    unmark(prober, BY_CANDIDATE, &prober.spare)
    return implies
