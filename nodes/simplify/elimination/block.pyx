"""Blocked clause elimination.

A clause is blocked on one of its literals if every resolvent on it is a tautology. Flipping that literal
repairs a model that falsifies the clause, and breaks no other.
"""

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport negate, variable_of
from treengeling.nodes.reconstruct cimport save_removed_clause
from treengeling.nodes.simplify.occurrences cimport (
    IRREDUNDANT_CLAUSES, List, connect_clauses, listed_clause, live_occurrences, release_occurrences,
    remove_occurring, resolves_to_tautology, set_marks,
)
from treengeling.nodes.simplify.turns cimport next_literal
from treengeling.nodes.solver cimport FROZEN
from treengeling.nodes.state.arena cimport Clause, span_of
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    MAX_LIST = 200
    MAX_SIZE = 1000


cdef void eliminate_blocked(Solver* solver, Turn* turn) noexcept nogil:
    cdef Occurrences occurrences = connect_clauses(solver, IRREDUNDANT_CLAUSES)
    cdef Literal literal = 0
    while next_literal(solver, turn, &literal):
        turn.successes += remove_blocked_on(solver, &occurrences, literal)
    release_occurrences(&occurrences)


cdef uint32_t remove_blocked_on(Solver* solver, Occurrences* occurrences, Literal witness) noexcept nogil:
    require(not solver.suspended)
    if solver.flags[variable_of(witness)] & FROZEN or occurrences.counts[negate(witness)] > MAX_LIST:
        return 0
    cdef List own = live_occurrences(solver, occurrences, witness)
    cdef List opposite = live_occurrences(solver, occurrences, negate(witness))
    cdef uint32_t removed = 0
    cdef Clause* clause
    cdef Watch entry, other
    for entry in own.data[:own.size]:
        clause = listed_clause(solver, entry)
        if clause.size > MAX_SIZE:
            continue
        set_marks(occurrences.marks, clause, True)
        for other in opposite.data[:opposite.size]:
            solver.statistics.steps += 1
            if not resolves_to_tautology(occurrences.marks, listed_clause(solver, other), witness):
                break
        else:
            save_removed_clause(solver, witness, span_of(clause))
            remove_occurring(solver, occurrences, clause)
            removed += 1
        set_marks(occurrences.marks, clause, False)
    solver.statistics.blocked_clauses += removed
    return removed
