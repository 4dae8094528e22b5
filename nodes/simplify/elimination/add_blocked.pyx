"""Blocked clause addition, for binary clauses.

If every clause with the negation of `l` also has `m`, then (l, -m) is blocked on `l`. Adding it keeps the
formula satisfiable but loses models, so only the root may. Learned clauses count, as in the proof.
"""

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, negate, variable_of
from treengeling.nodes.simplify.occurrences cimport (
    ALL_CLAUSES, List, Occurrences, add_occurring, connect_clauses, listed_clause, live_occurrences,
    release_occurrences,
)
from treengeling.nodes.simplify.turns cimport next_literal
from treengeling.nodes.solver cimport FROZEN, ROOT
from treengeling.nodes.state.arena cimport REDUNDANT, Clause, Span, contains, literals_of, span_of
from treengeling.nodes.state.watches cimport Watch


cdef void add_blocked_binaries(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.role == ROOT)
    cdef Occurrences occurrences = connect_clauses(solver, ALL_CLAUSES)
    cdef Literal pair[2]
    cdef Literal witness = 0
    while next_literal(solver, turn, &witness):
        if solver.flags[variable_of(witness)] & FROZEN:
            continue
        pair[0], pair[1] = witness, blocked_partner(solver, &occurrences, witness)
        if pair[1] != NO_LITERAL:
            add_occurring(solver, &occurrences, Span(&pair[0], 2), REDUNDANT)
            turn.successes += 1
    release_occurrences(&occurrences)


cdef Literal blocked_partner(Solver* solver, Occurrences* occurrences, Literal witness) noexcept nogil:
    cdef List opposite = live_occurrences(solver, occurrences, negate(witness))
    cdef Literal shared
    cdef Watch entry
    if not opposite.size:
        return NO_LITERAL
    cdef Clause* first = listed_clause(solver, opposite.data[0])
    for shared in literals_of(first)[:first.size]:
        if shared == negate(witness):
            continue
        for entry in opposite.data[1:opposite.size]:
            solver.statistics.steps += 1
            if not contains(span_of(listed_clause(solver, entry)), shared):
                break
        else:
            if not has_binary(solver, occurrences, witness, negate(shared)):
                return negate(shared)
    return NO_LITERAL


cdef bint has_binary(Solver* solver, Occurrences* occurrences, Literal first, Literal second) noexcept nogil:
    cdef List entries = live_occurrences(solver, occurrences, first)
    cdef Watch entry
    solver.statistics.steps += 1 + entries.size
    for entry in entries.data[:entries.size]:
        if listed_clause(solver, entry).size == 2 and contains(span_of(listed_clause(solver, entry)), second):
            return True
    return False
