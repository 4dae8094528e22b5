"""Collecting the garbage among the learned clauses, at any level.

They lie in the arena's *tail*, behind the irredundant clauses of the last full collection. Only the tail
moves, and only the lists of the literals that watch it are touched.
"""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memmove

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Words, no_words, push, release_words
from treengeling.nodes.invariants cimport check_invariants
from treengeling.nodes.solver cimport is_propagated
from treengeling.nodes.state.arena cimport (
    HEADER_WORDS, LOCKED, Clause, ClauseRef, Scan, clause_at, is_garbage, literals_of, next_stored_clause,
    scan_from,
)
from treengeling.nodes.state.trail cimport BY_CLAUSE, Assignment, assignment_of
from treengeling.nodes.state.watches cimport (
    Watch, close_holes, is_binary, watch_count, watch_pair, watches_of
)


cdef void lock_reasons(Solver* solver) noexcept nogil:
    """Flag the tail's clauses that are reasons. `collect_learned` must follow."""
    cdef Assignment* assignment
    cdef Literal literal
    for literal in solver.trail.literals[solver.trail.recorded:solver.trail.size]:
        assignment = assignment_of(&solver.trail, literal)
        if assignment.kind == BY_CLAUSE and assignment.reason >= solver.tail:
            clause_at(&solver.arena, assignment.reason).flags |= LOCKED


cdef void collect_learned(Solver* solver) noexcept nogil:
    require(is_propagated(solver))
    unwatch_tail(solver)
    cdef Scan scan = scan_from(solver.tail)
    cdef ClauseRef end = solver.tail
    cdef Clause* moved
    while next_stored_clause(&solver.arena, &scan):
        if is_garbage(scan.clause) and not scan.clause.flags & LOCKED:
            continue
        if scan.clause.flags & LOCKED:
            move_reason(solver, scan.clause, scan.ref, end)
        moved = clause_at(&solver.arena, end)
        if end != scan.ref:
            memmove(moved, scan.clause, (HEADER_WORDS + scan.clause.size) * sizeof(uint32_t))
        if not is_garbage(moved):
            watch_pair(&solver.watches, literals_of(moved)[0], literals_of(moved)[1], end)
        end += HEADER_WORDS + moved.size
    solver.statistics.upkeep_steps += (solver.arena.size - solver.tail) // 8
    solver.arena.size = end
    close_holes(&solver.watches, 2 * solver.variables)
    check_invariants(solver)


cdef void unwatch_tail(Solver* solver) noexcept nogil:
    cdef uint8_t* is_listed = <uint8_t*> allocate(2 * solver.variables)
    cdef Words watching = no_words()
    cdef Scan scan = scan_from(solver.tail)
    cdef Literal literal
    while next_stored_clause(&solver.arena, &scan):
        for literal in literals_of(scan.clause)[:2]:
            if not is_listed[literal]:
                is_listed[literal] = True
                push(&watching, literal)
    for literal in watching.data[:watching.size]:
        drop_watches_of_tail(solver, literal)
    release(is_listed)
    release_words(&watching)


cdef inline void drop_watches_of_tail(Solver* solver, Literal literal) noexcept nogil:
    """The binary watches come to the front, since propagation is quickest with them."""
    cdef Watch* watches = watches_of(&solver.watches, literal)
    cdef uint32_t kept = 0, binaries = 0
    cdef Watch watch
    solver.statistics.upkeep_steps += 1 + watch_count(&solver.watches, literal) // 16
    for watch in watches[:watch_count(&solver.watches, literal)]:
        if is_binary(watch):
            watches[kept] = watches[binaries]
            watches[binaries] = watch
            binaries += 1
            kept += 1
        elif watch.tag < solver.tail:
            watches[kept] = watch
            kept += 1
    solver.watches.lists[literal].size = kept


cdef inline void move_reason(Solver* solver, Clause* clause, ClauseRef old, ClauseRef new) noexcept nogil:
    cdef Assignment* assignment
    cdef Literal literal
    clause.flags &= ~LOCKED
    for literal in literals_of(clause)[:clause.size]:
        if solver.trail.values[literal] > 0:
            assignment = assignment_of(&solver.trail, literal)
            require(assignment.kind == BY_CLAUSE and assignment.reason == old)
            assignment.reason = new
            return
    require(False)
