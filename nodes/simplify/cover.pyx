"""Covered clause elimination.

A clause is extended by asymmetric literals, which propagation of its negation falsifies, and by covered
literals, which all its resolution partners on one literal share. It goes if it turns into a tautology or
becomes blocked. The first pass looks for tautologies only, the second for blocked clauses too, and later
ones add covered literals. Large clauses go first.
"""

from libc.stdint cimport UINT32_MAX, uint8_t, uint32_t

from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, negate, variable_of
from treengeling.nodes.base.vectors cimport (
    Keys, Words, no_keys, no_words, payload_at, push, push_key, release_keys, release_words, sort_keys,
)
from treengeling.nodes.reconstruct cimport save_removed_clause
from treengeling.nodes.simplify.occurrences cimport (
    IRREDUNDANT_CLAUSES, List, Occurrences, connect_clauses, listed_clause, live_occurrences,
    release_occurrences, remove_occurring, resolves_to_tautology,
)
from treengeling.nodes.simplify.turns cimport may_continue
from treengeling.nodes.solver cimport FROZEN
from treengeling.nodes.state.arena cimport (
    Clause, Scan, Span, clause_at, contains, is_redundant, literals_of, next_clause, span_of, start_scan,
)
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    # Passes.
    TAUTOLOGIES = 0
    BLOCKED = 1
    COVERED = 2

cdef enum:
    MAX_EXTENDED = 200
    MAX_LIST = 100


cdef struct Coverer:
    Occurrences occurrences  # its marks are the extended clause
    Words extended
    Words covered  # the clause and its covered literals
    Words steps  # pairs of a witness and the size of `covered` before it added to it
    Words shared
    uint32_t level


cdef void eliminate_covered(Solver* solver, Turn* turn) noexcept nogil:
    cdef Coverer coverer = Coverer(
        connect_clauses(solver, IRREDUNDANT_CLAUSES), no_words(), no_words(), no_words(), no_words(),
        turn.completions,
    )
    cdef Keys schedule = no_keys()
    cdef Scan scan = start_scan()
    while next_clause(&solver.arena, &scan):
        if not is_redundant(scan.clause):
            push_key(&schedule, UINT32_MAX - scan.clause.size, scan.ref)
    sort_keys(&schedule)
    while turn.cursor < schedule.size and may_continue(solver, turn):
        turn.successes += try_clause(
            solver, &coverer, clause_at(&solver.arena, payload_at(&schedule, turn.cursor))
        )
        turn.cursor += 1
    if turn.cursor >= schedule.size:
        turn.cursor = 0
        turn.completions += 1
    turn.unfinished = turn.completions <= COVERED
    release_keys(&schedule)
    release_occurrences(&coverer.occurrences)
    release_words(&coverer.extended)
    release_words(&coverer.covered)
    release_words(&coverer.steps)
    release_words(&coverer.shared)


cdef bint try_clause(Solver* solver, Coverer* coverer, Clause* clause) noexcept nogil:
    cdef size_t propagated = 0, pivots = 0, index
    cdef bint removable = False
    cdef Literal literal
    coverer.extended.size = coverer.covered.size = coverer.steps.size = 0
    for literal in literals_of(clause)[:clause.size]:
        extend(coverer, literal)
        push(&coverer.covered, literal)
    while not removable and coverer.extended.size < MAX_EXTENDED:
        if propagated < coverer.extended.size:
            removable = add_asymmetric_literals(solver, coverer, clause, coverer.extended.data[propagated])
            propagated += 1
        elif pivots < coverer.covered.size and coverer.level >= BLOCKED:
            removable = add_covered_literals(solver, coverer, coverer.covered.data[pivots])
            pivots += 1
        else:
            break
    for literal in coverer.extended.data[:coverer.extended.size]:
        coverer.occurrences.marks[literal] = False
    if removable:
        for index in range(0, coverer.steps.size, 2):
            save_removed_clause(
                solver, coverer.steps.data[index], Span(coverer.covered.data, coverer.steps.data[index + 1])
            )
        solver.statistics.covered_clauses += coverer.covered.size > clause.size
        remove_occurring(solver, &coverer.occurrences, clause)
    return removable


cdef inline void extend(Coverer* coverer, Literal literal) noexcept nogil:
    coverer.occurrences.marks[literal] = True
    push(&coverer.extended, literal)


cdef bint add_asymmetric_literals(
    Solver* solver, Coverer* coverer, const Clause* candidate, Literal falsified
) noexcept nogil:
    """True if another clause lies within the extended one."""
    cdef const uint8_t* marks = coverer.occurrences.marks
    cdef List entries = live_occurrences(solver, &coverer.occurrences, falsified)
    cdef Literal literal, left
    cdef Clause* clause
    cdef Watch entry
    solver.statistics.steps += 1 + entries.size
    for entry in entries.data[:entries.size]:
        clause = listed_clause(solver, entry)
        if clause == candidate:
            continue
        left = NO_LITERAL
        for literal in literals_of(clause)[:clause.size]:
            if not marks[literal]:
                if left != NO_LITERAL or marks[negate(literal)]:
                    break
                left = literal
        else:
            if left == NO_LITERAL:
                return True
            extend(coverer, negate(left))
    return False


cdef bint add_covered_literals(Solver* solver, Coverer* coverer, Literal pivot) noexcept nogil:
    """True if the extended clause is blocked on the pivot."""
    cdef const uint8_t* marks = coverer.occurrences.marks
    cdef Words* shared = &coverer.shared
    cdef bint blocked = True
    cdef Literal literal
    cdef Clause* clause
    cdef Watch entry
    cdef size_t kept
    if solver.flags[variable_of(pivot)] & FROZEN or coverer.occurrences.counts[negate(pivot)] > MAX_LIST:
        return False
    cdef List entries = live_occurrences(solver, &coverer.occurrences, negate(pivot))
    shared.size = 0
    for entry in entries.data[:entries.size]:
        solver.statistics.steps += 1
        clause = listed_clause(solver, entry)
        if resolves_to_tautology(marks, clause, pivot):
            continue
        if blocked:
            for literal in literals_of(clause)[:clause.size]:
                if literal != negate(pivot) and not marks[literal]:
                    push(shared, literal)
        blocked = False
        kept = 0
        for literal in shared.data[:shared.size]:
            shared.data[kept] = literal
            kept += contains(span_of(clause), literal)
        shared.size = kept
        if not kept or coverer.level < COVERED:
            return False
    push(&coverer.steps, pivot)
    push(&coverer.steps, coverer.covered.size)
    for literal in shared.data[:shared.size]:
        extend(coverer, literal)
        push(&coverer.covered, literal)
    return blocked
