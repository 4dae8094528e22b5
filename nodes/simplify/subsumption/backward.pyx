"""Backward subsumption and strengthening: what new clauses do to the listed ones."""

from libc.stdint cimport UINT32_MAX, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, negate
from treengeling.nodes.base.vectors cimport pop, push
from treengeling.nodes.simplify.occurrences cimport (
    SUBSET, UNRELATED, compare_with_marked, listed_clause, propagate_occurring, remove_occurring, set_marks,
    signature_of, strengthen_occurring,
)
from treengeling.nodes.state.arena cimport Clause, ClauseRef, clause_at, is_garbage, literals_of
from treengeling.nodes.state.watches cimport Watch, watch_count, watches_of


cdef enum:
    MAX_LIST = 1000
    MAX_SIZE = 1000
    ENTRIES_PER_STEP = 8
    LITERALS_PER_STEP = 16


cdef void subsume_backward(Solver* solver, Occurrences* occurrences, Words* fresh) noexcept nogil:
    """Work off `fresh`, a stack of clause references that strengthened clauses join."""
    require(solver.watches.flat)
    cdef ClauseRef ref
    cdef Clause* clause
    cdef Literal literal, rarest = 0
    cdef uint32_t fewest
    propagate_occurring(solver, occurrences)
    while fresh.size and not solver.refuted:
        ref = pop(fresh)
        clause = clause_at(&solver.arena, ref)
        if is_garbage(clause):
            continue
        fewest = UINT32_MAX
        for literal in literals_of(clause)[:clause.size]:
            if occurrences.counts[literal] + occurrences.counts[negate(literal)] < fewest:
                fewest = occurrences.counts[literal] + occurrences.counts[negate(literal)]
                rarest = literal
        if fewest <= MAX_LIST:
            set_marks(occurrences.marks, clause, True)
            check_list(solver, occurrences, ref, rarest, fresh)
            check_list(solver, occurrences, ref, negate(rarest), fresh)
            set_marks(occurrences.marks, clause, False)
            propagate_occurring(solver, occurrences)


cdef void check_list(
    Solver* solver, Occurrences* occurrences, ClauseRef ref, Literal listed, Words* fresh
) noexcept nogil:
    cdef Clause* clause = clause_at(&solver.arena, ref)
    cdef uint32_t signature = signature_of(clause)
    cdef uint32_t index = watch_count(&solver.watches, listed)
    cdef Literal relation
    cdef Clause* other
    cdef Watch entry
    solver.statistics.steps += 1 + index // ENTRIES_PER_STEP
    while index:  # backwards, because strengthening takes the current entry out
        index -= 1
        entry = watches_of(&solver.watches, listed)[index]
        if signature & ~entry.blocker or entry.tag == ref:
            continue
        solver.statistics.steps += 1
        other = listed_clause(solver, entry)
        if is_garbage(other) or not clause.size <= other.size <= MAX_SIZE:
            continue
        solver.statistics.steps += other.size // LITERALS_PER_STEP
        relation = compare_with_marked(occurrences.marks, other, clause.size)
        if relation == SUBSET:
            solver.statistics.subsumed_clauses += 1
            remove_occurring(solver, occurrences, other)
        elif relation != UNRELATED:
            solver.statistics.strengthened_clauses += 1
            strengthen_occurring(solver, occurrences, entry.tag, relation)
            push(fresh, entry.tag)
