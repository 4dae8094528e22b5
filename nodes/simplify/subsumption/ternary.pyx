"""Ternary resolution: adding the resolvents of ternary clauses that have three literals at most.

The ternary ones have the highest glue, so the next reduction takes those that were of no use.
"""

from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, is_negative, negate
from treengeling.nodes.simplify.occurrences cimport (
    SHORT_CLAUSES, Occurrences, add_occurring, connect_clauses, listed_clause, release_occurrences,
)
from treengeling.nodes.simplify.turns cimport may_continue, next_literal
from treengeling.nodes.state.arena cimport GARBAGE, REDUNDANT, Clause, Span, contains, literals_of
from treengeling.nodes.state.watches cimport Watch, watch_count, watches_of


cdef enum:
    MAX_LIST = 100
    MAX_GROWTH = 5  # ternary resolvents may number one for this many clauses


cdef void resolve_ternary(Solver* solver, Turn* turn) noexcept nogil:
    cdef Occurrences occurrences = connect_clauses(solver, SHORT_CLAUSES)
    cdef Literal pivot = 0
    cdef uint32_t first, second
    while next_literal(solver, turn, &pivot) and turn.successes <= solver.irredundant // MAX_GROWTH:
        if is_negative(pivot) or max(occurrences.counts[pivot], occurrences.counts[negate(pivot)]) > MAX_LIST:
            continue
        for first in range(watch_count(&solver.watches, pivot)):
            for second in range(watch_count(&solver.watches, negate(pivot))):
                turn.successes += resolve(
                    solver, &occurrences, pivot,
                    listed_clause(solver, watches_of(&solver.watches, pivot)[first]),
                    listed_clause(solver, watches_of(&solver.watches, negate(pivot))[second]),
                )
            if not may_continue(solver, turn):
                break
    release_occurrences(&occurrences)


cdef bint resolve(
    Solver* solver, Occurrences* occurrences, Literal pivot, const Clause* first, const Clause* second
) noexcept nogil:
    cdef Literal literals[4]
    cdef Span resolvent = Span(&literals[0], 0)
    cdef Literal literal
    solver.statistics.steps += 1
    if first.size != 3 or second.size != 3 or (first.flags | second.flags) & GARBAGE:
        return False
    for literal in literals_of(first)[:3]:
        if literal != pivot:
            literals[resolvent.size] = literal
            resolvent.size += 1
    for literal in literals_of(second)[:3]:
        if contains(resolvent, negate(literal)):
            return False
        if literal != negate(pivot) and not contains(resolvent, literal):
            literals[resolvent.size] = literal
            resolvent.size += 1
    if resolvent.size > 3 or is_subsumed(solver, resolvent):
        return False
    cdef uint8_t flags = REDUNDANT if resolvent.size == 3 else (first.flags | second.flags) & REDUNDANT
    add_occurring(solver, occurrences, resolvent, flags)
    return True


cdef bint is_subsumed(Solver* solver, Span resolvent) noexcept nogil:
    """A clause that subsumes it has one of its first two literals."""
    require(2 <= resolvent.size <= 3)
    cdef Literal listed, literal
    cdef Clause* clause
    cdef Watch entry
    for listed in resolvent.data[:resolvent.size - 1]:
        solver.statistics.steps += watch_count(&solver.watches, listed)
        for entry in watches_of(&solver.watches, listed)[:watch_count(&solver.watches, listed)]:
            clause = listed_clause(solver, entry)
            for literal in literals_of(clause)[:clause.size]:
                if not contains(resolvent, literal):
                    break
            else:
                return True
    return False
