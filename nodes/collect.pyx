"""Switching between the watched and the flat solver, at level 0. A round trip collects the garbage.

In the flat solver every clause lies in the arena and nothing is watched, so a technique that rewrites
clauses needs no special case for binary ones, and may use the watch lists for its own ends.
"""

from libc.stdint cimport UINT32_MAX, uint32_t
from libc.string cimport memcpy, memmove, memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, variable_of
from treengeling.nodes.base.vectors cimport (
    Keys, Words, append_words, no_keys, no_words, payload_at, push, push_key, release_keys, release_words,
    reserve, sort_keys,
)
from treengeling.nodes.clauses cimport record_units, remove_clause, rewrite_clause
from treengeling.nodes.invariants cimport check_invariants
from treengeling.nodes.propagate cimport propagate_units
from treengeling.nodes.solver cimport search_steps, suspend_if_stopped
from treengeling.nodes.state.arena cimport (
    HEADER_WORDS, OWNED, REDUNDANT, Clause, Scan, Span, clause_at, literals_of, next_clause, span_of_words,
    start_scan, store_clause,
)
from treengeling.nodes.state.prefetch cimport Prefetcher, prefetch_next, start_prefetcher
from treengeling.nodes.state.queue cimport Link
from treengeling.nodes.state.watches cimport (
    Watch, WatchList, Watches, binary_tag, flags_of, is_binary, lay_out_lists, watch_count, watch_pair,
    watches_of,
)


cdef void collect_garbage(Solver* solver) noexcept nogil:
    if not suspend_if_stopped(solver):
        flatten(solver)
        watch_all(solver)


cdef void flatten(Solver* solver) noexcept nogil:
    """Leave the solver flat, with empty lists."""
    cdef Watches* watches = &solver.watches
    cdef Literal pair[2]
    cdef Literal literal
    cdef Watch watch
    require(solver.trail.level == 0)
    record_units(solver)
    if not watches.flat:
        for literal in range(2 * solver.variables):
            for watch in watches_of(watches, literal)[:watch_count(watches, literal)]:
                if is_binary(watch) and literal < watch.blocker:
                    pair[0], pair[1] = literal, watch.blocker
                    store_clause(&solver.arena, Span(&pair[0], 2), flags_of(watch), 1)
    memset(watches.lists, 0, 2 * solver.variables * sizeof(WatchList))
    watches.size = 0
    watches.flat = True
    solver.statistics.upkeep_steps += solver.variables + solver.arena.size // 4


cdef void remove_fixed_literals(Solver* solver) noexcept nogil:
    """Remove satisfied clauses and false literals from the flat solver. This may fix more literals."""
    require(solver.watches.flat and solver.trail.level == 0)
    cdef Scan scan = start_scan()
    cdef Words kept = no_words()
    cdef Literal literal
    cdef Value value
    if solver.trail.removed == solver.trail.size:
        return
    solver.trail.removed = solver.trail.size
    while next_clause(&solver.arena, &scan):
        kept.size = 0
        for literal in literals_of(scan.clause)[:scan.clause.size]:
            value = solver.trail.values[literal]
            if value > 0:
                remove_clause(solver, scan.clause)
                break
            if not value:
                push(&kept, literal)
        else:
            if kept.size < scan.clause.size:
                rewrite_clause(solver, scan.clause, span_of_words(&kept))
    release_words(&kept)


cdef void watch_all(Solver* solver) noexcept nogil:
    """Turn the flat solver into a watched and propagated one, with binary watches first in each list.

    A stop leaves it suspended instead.
    """
    flatten(solver)
    if suspend_if_stopped(solver):
        return
    remove_fixed_literals(solver)
    if not make_room_for_watches(solver):
        return
    move_binaries_to_watches(solver)
    solver.tiers.collected_at = search_steps(solver)
    if solver.options.arrange and not suspend_if_stopped(solver):
        arrange_by_use(solver)
    watch_large_clauses(solver)
    solver.trail.propagated = solver.trail.removed
    propagate_units(solver)
    check_invariants(solver)


cdef bint make_room_for_watches(Solver* solver) noexcept nogil:
    """False if the solver is suspended. Either way the lists are empty."""
    cdef Scan scan = start_scan()
    while not suspend_if_stopped(solver) and next_clause(&solver.arena, &scan):
        solver.watches.lists[literals_of(scan.clause)[0]].size += 1
        solver.watches.lists[literals_of(scan.clause)[1]].size += 1
    lay_out_lists(&solver.watches, 2 * solver.variables)
    return not solver.suspended


cdef void move_binaries_to_watches(Solver* solver) noexcept nogil:
    """The other clauses close up in the arena, the learned ones last."""
    cdef Watches* watches = &solver.watches
    cdef Words learned = no_words()
    cdef Scan scan = start_scan()
    cdef Literal* literals
    cdef size_t words, end = 0
    require(watches.flat)
    while next_clause(&solver.arena, &scan):
        literals = literals_of(scan.clause)
        if scan.clause.size == 2:
            watch_pair(watches, literals[0], literals[1], binary_tag(scan.clause.flags & (REDUNDANT | OWNED)))
        elif scan.clause.flags & REDUNDANT:
            append_words(&learned, <uint32_t*> scan.clause, HEADER_WORDS + scan.clause.size)
        else:
            words = HEADER_WORDS + scan.clause.size
            if end != scan.ref:
                memmove(solver.arena.data + end, scan.clause, words * sizeof(uint32_t))
            end += words
    solver.arena.size = solver.tail = end
    append_words(&solver.arena, learned.data, learned.size)
    release_words(&learned)
    watches.flat = False


cdef void watch_large_clauses(Solver* solver) noexcept nogil:
    cdef Prefetcher prefetcher = start_prefetcher(&solver.arena, 2)
    cdef Scan scan = start_scan()
    while not suspend_if_stopped(solver) and next_clause(&solver.arena, &scan):
        prefetch_next(&prefetcher, &solver.arena, &solver.watches)
        watch_pair(&solver.watches, literals_of(scan.clause)[0], literals_of(scan.clause)[1], scan.ref)


cdef void arrange_by_use(Solver* solver) noexcept nogil:
    """Put clauses side by side that the same recently bumped variable watches."""
    cdef const Link* links = solver.queue.links
    cdef Scan scan = start_scan()
    cdef Keys order = no_keys()
    cdef Words arranged = no_words()
    cdef Literal* literals
    cdef Clause* clause
    cdef uint32_t stamp
    cdef size_t index
    while next_clause(&solver.arena, &scan):
        literals = literals_of(scan.clause)
        stamp = max(links[variable_of(literals[0])].stamp, links[variable_of(literals[1])].stamp)
        push_key(&order, UINT32_MAX - stamp, scan.ref)
    sort_keys(&order)
    reserve(&arranged, solver.arena.size)
    for index in range(order.size):
        clause = clause_at(&solver.arena, payload_at(&order, index))
        memcpy(arranged.data + arranged.size, clause, (HEADER_WORDS + clause.size) * sizeof(uint32_t))
        arranged.size += HEADER_WORDS + clause.size
    release_keys(&order)
    release_words(&solver.arena)
    solver.arena, solver.tail = arranged, 0
