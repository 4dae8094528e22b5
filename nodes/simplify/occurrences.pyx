"""Full occurrence lists of a selection of the clauses, kept in the watch lists of the flat solver.

After `propagate_occurring`, no listed clause has an assigned literal.
"""

from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport no_words, pop, push, release_words
from treengeling.nodes.clauses cimport add_clause, remove_clause, rewrite_clause
from treengeling.nodes.collect cimport flatten, remove_fixed_literals
from treengeling.nodes.solver cimport suspend_if_stopped
from treengeling.nodes.state.arena cimport (
    IGNORED, MAX_GLUE, NO_CLAUSE, Scan, contains, is_garbage, is_redundant, next_clause, span_of,
    span_of_words, start_scan,
)
from treengeling.nodes.state.prefetch cimport Prefetcher, prefetch_next, start_prefetcher
from treengeling.nodes.state.watches cimport lay_out_lists, push_watch, remove_watch, watch_count, watches_of


cdef enum:
    LONG_CLAUSE = 4
    FORESEEN_LITERALS = 8


cdef Occurrences connect_clauses(Solver* solver, Selection selection) noexcept nogil:
    """A stop suspends the solver and leaves the lists empty, so ask `may_continue` before relying on them."""
    cdef Occurrences occurrences
    flatten(solver)
    solver.statistics.upkeep_steps += solver.arena.size // 2
    if not suspend_if_stopped(solver):
        remove_fixed_literals(solver)
    occurrences.counts = <uint32_t*> allocate(2 * solver.variables * sizeof(uint32_t))
    occurrences.marks = <uint8_t*> allocate(2 * solver.variables)
    occurrences.propagated = solver.trail.removed
    occurrences.shorter = no_words()
    count_occurrences(solver, occurrences.counts, selection)
    if not solver.suspended:
        fill_lists(solver, occurrences.counts, selection)
    if solver.suspended:
        flatten(solver)
        memset(occurrences.counts, 0, 2 * solver.variables * sizeof(uint32_t))
        occurrences.propagated = solver.trail.size  # empty lists have nothing to propagate
    else:
        propagate_occurring(solver, &occurrences)
    return occurrences


cdef void count_occurrences(Solver* solver, uint32_t* counts, Selection selection) noexcept nogil:
    cdef Scan scan = start_scan()
    cdef Literal literal
    while not suspend_if_stopped(solver) and next_clause(&solver.arena, &scan):
        if is_selected(scan.clause, selection):
            for literal in literals_of(scan.clause)[:scan.clause.size]:
                counts[literal] += 1


cdef void fill_lists(Solver* solver, const uint32_t* counts, Selection selection) noexcept nogil:
    cdef Prefetcher prefetcher = start_prefetcher(&solver.arena, FORESEEN_LITERALS)
    cdef Scan scan = start_scan()
    cdef Literal literal
    for literal in range(2 * solver.variables):
        solver.watches.lists[literal].size = counts[literal]
    lay_out_lists(&solver.watches, 2 * solver.variables)
    while not suspend_if_stopped(solver) and next_clause(&solver.arena, &scan):
        prefetch_next(&prefetcher, &solver.arena, &solver.watches)
        if is_selected(scan.clause, selection):
            list_clause(solver, scan.ref)


cdef void release_occurrences(Occurrences* occurrences) noexcept nogil:
    release(occurrences.counts)
    release(occurrences.marks)
    release_words(&occurrences.shorter)


cdef inline bint is_selected(const Clause* clause, Selection selection) noexcept nogil:
    if selection == SHORT_CLAUSES:
        return clause.size <= 3
    return selection == ALL_CLAUSES or not is_redundant(clause)


cdef inline void list_clause(Solver* solver, ClauseRef ref) noexcept nogil:
    cdef Clause* clause = clause_at(&solver.arena, ref)
    cdef uint32_t signature = signature_of(clause)
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        push_watch(&solver.watches, literal, Watch(signature, ref))


cdef List live_occurrences(Solver* solver, Occurrences* occurrences, Literal literal) noexcept nogil:
    """The literal's list, rid of garbage. Adding a clause may move it."""
    require(solver.watches.flat and literal < 2 * solver.variables)
    cdef Watch* entries = watches_of(&solver.watches, literal)
    cdef uint32_t size = watch_count(&solver.watches, literal)
    cdef uint32_t kept = 0
    cdef Watch entry
    if size != occurrences.counts[literal]:
        solver.statistics.steps += size
        for entry in entries[:size]:
            entries[kept] = entry
            kept += not is_garbage(listed_clause(solver, entry))
        solver.watches.lists[literal].size = kept
        require(kept == occurrences.counts[literal])
    return List(entries, occurrences.counts[literal])


cdef ClauseRef add_occurring(
    Solver* solver, Occurrences* occurrences, Span literals, uint8_t flags
) noexcept nogil:
    require(solver.watches.flat)
    cdef ClauseRef ref = add_clause(solver, literals, flags, MAX_GLUE)
    cdef Literal literal
    if ref != NO_CLAUSE:
        list_clause(solver, ref)
        for literal in literals.data[:literals.size]:
            occurrences.counts[literal] += 1
        solver.statistics.steps += literals.size
    return ref


cdef void remove_occurring(Solver* solver, Occurrences* occurrences, Clause* clause) noexcept nogil:
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        require(occurrences.counts[literal] > 0)
        occurrences.counts[literal] -= 1
    remove_clause(solver, clause)


cdef void strengthen_occurring(
    Solver* solver, Occurrences* occurrences, ClauseRef ref, Literal literal
) noexcept nogil:
    """Take the literal out of the clause, and the clause out of the literal's list."""
    require(contains(span_of(clause_at(&solver.arena, ref)), literal))
    cdef Clause* clause = clause_at(&solver.arena, ref)
    cdef Literal other
    occurrences.shorter.size = 0
    for other in literals_of(clause)[:clause.size]:
        if other != literal:
            push(&occurrences.shorter, other)
    if clause.size == 2:
        occurrences.counts[occurrences.shorter.data[0]] -= 1
    rewrite_clause(solver, clause, span_of_words(&occurrences.shorter))
    occurrences.counts[literal] -= 1
    solver.statistics.steps += watch_count(&solver.watches, literal) // 8
    if watch_count(&solver.watches, literal):
        remove_watch(&solver.watches, literal, ref)


cdef void propagate_occurring(Solver* solver, Occurrences* occurrences) noexcept nogil:
    """Long clauses wait until no unit is left, and then lose all their false literals at once."""
    cdef Words waiting = no_words()
    while not solver.refuted:
        if occurrences.propagated < solver.trail.size:
            occurrences.propagated += 1
            propagate_unit(solver, occurrences, solver.trail.literals[occurrences.propagated - 1], &waiting)
        elif waiting.size:
            drop_false_literals(solver, occurrences, clause_at(&solver.arena, pop(&waiting)))
        else:
            break
    release_words(&waiting)


cdef void propagate_unit(
    Solver* solver, Occurrences* occurrences, Literal unit, Words* waiting
) noexcept nogil:
    require(solver.trail.values[unit] > 0)
    cdef List entries = live_occurrences(solver, occurrences, unit)
    cdef Clause* clause
    cdef Watch entry
    for entry in entries.data[:entries.size]:
        remove_occurring(solver, occurrences, listed_clause(solver, entry))
    entries = live_occurrences(solver, occurrences, negate(unit))
    solver.watches.lists[negate(unit)].size = 0
    for entry in entries.data[:entries.size]:
        clause = listed_clause(solver, entry)
        if clause.size <= LONG_CLAUSE:
            strengthen_occurring(solver, occurrences, entry.tag, negate(unit))
        elif not clause.flags & IGNORED:
            clause.flags |= IGNORED
            push(waiting, entry.tag)


cdef void drop_false_literals(Solver* solver, Occurrences* occurrences, Clause* clause) noexcept nogil:
    cdef Words* shorter = &occurrences.shorter
    cdef Literal literal
    clause.flags &= ~IGNORED
    if is_garbage(clause):
        return
    shorter.size = 0
    for literal in literals_of(clause)[:clause.size]:
        if solver.trail.values[literal]:
            occurrences.counts[literal] -= 1
        else:
            push(shorter, literal)
    if shorter.size == 1:
        occurrences.counts[shorter.data[0]] -= 1
    rewrite_clause(solver, clause, span_of_words(shorter))


cdef Clause* find_ternary(Solver* solver, List entries, Literal first, Literal second) noexcept nogil:
    cdef Clause* clause
    cdef Watch entry
    solver.statistics.steps += 1 + entries.size // 4
    for entry in entries.data[:entries.size]:
        clause = listed_clause(solver, entry)
        if clause.size == 3 and contains(span_of(clause), first) and contains(span_of(clause), second):
            return clause
    return NULL
