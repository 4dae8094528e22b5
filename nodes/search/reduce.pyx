"""Forgetting learned clauses, by tier.

The core tier has the glues that account for half of all uses, and a clause stays there until it has
long been idle. The middle tier reaches to nine tenths, and a clause stays while it is used between any
two reductions. Of the rest, most go: those of highest glue, then the longest.
"""

from libc.math cimport log10, sqrt
from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.vectors cimport Keys, no_keys, payload_at, push_key, release_keys, sort_keys
from treengeling.nodes.clauses cimport remove_clause
from treengeling.nodes.collect cimport collect_garbage
from treengeling.nodes.propagate cimport propagate_units
from treengeling.nodes.search.backtrack cimport backtrack
from treengeling.nodes.search.collect_learned cimport collect_learned, lock_reasons
from treengeling.nodes.search.flush cimport flush_if_due
from treengeling.nodes.solver cimport is_propagated, search_steps
from treengeling.nodes.state.arena cimport (
    JUST_USED, LOCKED, Clause, Scan, clause_at, is_redundant, next_clause, scan_from,
)
from treengeling.nodes.state.heuristics cimport TRACKED_GLUES, Tiers


cdef void reduce_learned(Solver* solver) noexcept nogil:
    """The trail stays, unless a flush or a full collection is due."""
    require(is_propagated(solver))
    solver.statistics.reductions += 1
    update_tiers(&solver.tiers, solver.mode.stable)
    solver.tiers.core_glue = min(solver.tiers.core_glue, solver.options.core_glue)
    solver.tiers.middle_glue = min(solver.tiers.middle_glue, solver.options.middle_glue)
    if flush_if_due(solver):
        collect_garbage(solver)
    elif full_collection_is_due(solver):
        backtrack(solver, 0)
        if propagate_units(solver):
            remove_least_useful(solver)
            collect_garbage(solver)
    else:
        lock_reasons(solver)
        remove_least_useful(solver)
        collect_learned(solver)
    solver.tiers.next_reduction = (
        solver.statistics.conflicts
        + <uint64_t> (solver.options.reduce_interval * sqrt(solver.statistics.reductions))
    )


cdef inline bint full_collection_is_due(const Solver* solver) noexcept nogil:
    """Only that rids the clauses of fixed literals. It waits until search has outweighed its cost."""
    cdef uint64_t searched = search_steps(solver) - solver.tiers.collected_at
    return solver.options.arrange or (
        solver.trail.removed < solver.trail.recorded
        and searched >= solver.options.simplify_patience * (solver.irredundant + solver.tail // 4)
    )


cdef void update_tiers(Tiers* tiers, bint stable) noexcept nogil:
    cdef uint64_t total = 0, below = 0
    cdef int glue
    for glue in range(TRACKED_GLUES):
        total += tiers.uses[stable][glue]
    for glue in range(1, TRACKED_GLUES):
        if 2 * below < total:
            tiers.core_glue = glue
        if 10 * below < 9 * total:
            tiers.middle_glue = glue
        below += tiers.uses[stable][glue]


cdef void remove_least_useful(Solver* solver) noexcept nogil:
    cdef Keys candidates = no_keys()
    cdef Scan scan = scan_from(solver.tail)
    cdef Clause* clause
    cdef size_t index
    while next_clause(&solver.arena, &scan):
        clause = scan.clause
        if not is_redundant(clause):
            continue
        if not is_protected(solver, clause) and not clause.flags & LOCKED:
            push_key(
                &candidates, UINT32_MAX - (<uint32_t> clause.glue << 16 | min(clause.size, 0xffffu)), scan.ref
            )
        clause.used -= clause.used > 0
    sort_keys(&candidates)

    # The share starts at a half and approaches the option's value.
    cdef double final_share = solver.options.reduce_percent / 100.0
    cdef double share = final_share - (final_share - 0.5) / log10(solver.statistics.reductions + 9.0)
    for index in range(<size_t> (share * candidates.size)):
        remove_clause(solver, clause_at(&solver.arena, payload_at(&candidates, index)))
    release_keys(&candidates)


cdef inline bint is_protected(const Solver* solver, const Clause* clause) noexcept nogil:
    if clause.glue <= solver.tiers.core_glue:
        return clause.used > 0
    return clause.glue <= solver.tiers.middle_glue and clause.used == JUST_USED
