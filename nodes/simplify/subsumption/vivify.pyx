"""Vivification: assume a clause's literals false one by one, and see which of them a conflict needs.

Learned clauses go first, by tier, then irredundant ones. Literals are ordered by frequency and clauses by
their first literals, so that neighbours share decisions.
"""

from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, Variable, negate, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, Words, no_keys, no_words, payload_at, push, push_key, release_keys, release_words, sort_keys,
)
from treengeling.nodes.clauses cimport make_irredundant, move_watches_first, remove_clause, replace_clause
from treengeling.nodes.propagate cimport propagate, propagate_units
from treengeling.nodes.simplify.turns cimport may_continue
from treengeling.nodes.solver cimport conflict_literals, is_propagated, reason_of
from treengeling.nodes.state.arena cimport (
    IGNORED, NO_CLAUSE, REDUNDANT, VIVIFIED, Clause, ClauseRef, Scan, Span, clause_at, contains, is_garbage,
    is_redundant, literals_of, next_clause, span_of, span_of_words, start_scan,
)
from treengeling.nodes.state.trail cimport (
    BY_CLAUSE, BY_REDUNDANT_BINARY, DECIDED, Assignment, Trail, assignment_of, fixed_value, level_of,
    open_level, undo_probes,
)
from treengeling.nodes.traces.hints cimport write_hints


cdef enum Tier:
    CORE
    MIDDLE
    LOCAL
    IRREDUNDANT

cdef enum:
    SORTED_PREFIX = 3
    MAX_COMPARED_SIZE = 300
    MIN_STEPS_PER_CLAUSE = 20  # bounds how many candidates a budget is worth sorting

cdef uint32_t[4] TIER_SHARES = [3, 3, 1, 2]


cdef struct Vivifier:
    Keys schedule
    Keys literals  # of the candidate, in the order of deciding
    uint32_t* counts  # by literal, among the candidates
    Words shorter
    Words seen
    bint used_redundant


cdef void vivify_clauses(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef Vivifier vivifier = Vivifier(no_keys(), no_keys(), NULL, no_words(), no_words(), False)
    cdef uint64_t left, end = turn.limit
    cdef uint32_t tier, shares = TIER_SHARES[0] + TIER_SHARES[1] + TIER_SHARES[2] + TIER_SHARES[3]
    vivifier.counts = <uint32_t*> allocate(2 * solver.variables * sizeof(uint32_t))
    for tier in range(4):
        if solver.statistics.steps < end and not solver.refuted:
            left = end - solver.statistics.steps
            turn.limit = solver.statistics.steps + left * TIER_SHARES[tier] // shares
            vivify_tier(solver, &vivifier, <Tier> tier, turn)
        shares -= TIER_SHARES[tier]
    release_keys(&vivifier.schedule)
    release_keys(&vivifier.literals)
    release(vivifier.counts)
    release_words(&vivifier.shorter)
    release_words(&vivifier.seen)


cdef void vivify_tier(Solver* solver, Vivifier* vivifier, Tier tier, Turn* turn) noexcept nogil:
    cdef size_t index = 0
    select_candidates(solver, vivifier, tier, (turn.limit - solver.statistics.steps) // MIN_STEPS_PER_CLAUSE)
    sort_candidates(solver, vivifier)
    while index < vivifier.schedule.size and may_continue(solver, turn):
        if vivify(solver, vivifier, payload_at(&vivifier.schedule, index)):
            solver.statistics.vivified_clauses += 1
            turn.successes += 1
        index += 1
    undo_probes(&solver.trail, 0)


cdef inline Tier tier_of(const Solver* solver, const Clause* clause) noexcept nogil:
    if not is_redundant(clause):
        return IRREDUNDANT
    if clause.glue <= solver.tiers.core_glue:
        return CORE
    return MIDDLE if clause.glue <= solver.tiers.middle_glue else LOCAL


cdef void select_candidates(Solver* solver, Vivifier* vivifier, Tier tier, size_t most) noexcept nogil:
    """Take the clauses that have not been tried. Once all have, they are due again."""
    cdef Scan scan = start_scan()
    vivifier.schedule.size = 0
    while next_clause(&solver.arena, &scan) and vivifier.schedule.size <= most:
        if tier_of(solver, scan.clause) == tier and not scan.clause.flags & VIVIFIED:
            push_key(&vivifier.schedule, 0, scan.ref)
    if vivifier.schedule.size > most // 16:
        return
    scan = start_scan()
    while next_clause(&solver.arena, &scan):
        if tier_of(solver, scan.clause) == tier and scan.clause.flags & VIVIFIED:
            scan.clause.flags &= ~VIVIFIED
            if vivifier.schedule.size <= most:
                push_key(&vivifier.schedule, 0, scan.ref)


cdef void sort_candidates(Solver* solver, Vivifier* vivifier) noexcept nogil:
    cdef Keys* schedule = &vivifier.schedule
    cdef Words prefixes = no_words()
    cdef Keys order = no_keys()
    cdef Clause* clause
    cdef Literal literal
    cdef size_t index, candidate
    cdef int depth
    memset(vivifier.counts, 0, 2 * solver.variables * sizeof(uint32_t))
    for index in range(schedule.size):
        clause = clause_at(&solver.arena, payload_at(schedule, index))
        for literal in literals_of(clause)[:clause.size]:
            vivifier.counts[literal] += 1
    rank_literals(solver, vivifier)
    for index in range(schedule.size):
        sort_literals(vivifier, clause_at(&solver.arena, payload_at(schedule, index)))
        for depth in range(SORTED_PREFIX):
            push(&prefixes, vivifier.counts[payload_at(&vivifier.literals, depth)])
        push_key(&order, 0, index)
    for depth in reversed(range(SORTED_PREFIX)):
        for index in range(order.size):
            candidate = payload_at(&order, index)
            order.data[index] = <uint64_t> prefixes.data[SORTED_PREFIX * candidate + depth] << 32 | candidate
        sort_keys(&order)
    for index in range(order.size):
        order.data[index] = payload_at(schedule, payload_at(&order, index))
    release_keys(schedule)
    schedule[0] = order
    release_words(&prefixes)


cdef void rank_literals(const Solver* solver, Vivifier* vivifier) noexcept nogil:
    """Turn the counts into distinct ranks, 0 for the most frequent literal."""
    cdef Keys* literals = &vivifier.literals
    cdef Literal literal
    cdef size_t index
    literals.size = 0
    for literal in range(2 * solver.variables):
        if vivifier.counts[literal]:
            push_key(literals, UINT32_MAX - vivifier.counts[literal], literal)
    sort_keys(literals)
    for index in range(literals.size):
        vivifier.counts[payload_at(literals, index)] = index


cdef void sort_literals(Vivifier* vivifier, const Clause* clause) noexcept nogil:
    cdef Literal literal
    vivifier.literals.size = 0
    for literal in literals_of(clause)[:clause.size]:
        push_key(&vivifier.literals, vivifier.counts[literal], literal)
    sort_keys(&vivifier.literals)


cdef bint vivify(Solver* solver, Vivifier* vivifier, ClauseRef ref) noexcept nogil:
    """True if the clause was strengthened or removed."""
    cdef Clause* clause = clause_at(&solver.arena, ref)
    cdef Literal implied = NO_LITERAL
    solver.statistics.steps += 1
    if is_garbage(clause) or not stop_being_reason(solver, ref):
        return False
    sort_literals(vivifier, clause)
    clause.flags |= IGNORED | VIVIFIED
    cdef bint consistent = falsify(solver, vivifier, &implied)
    cdef bint follows = not consistent or implied != NO_LITERAL
    if not consistent:
        collect_decisions(solver, vivifier, conflict_literals(solver), NO_LITERAL)
        hint_if_shorter(solver, vivifier, clause, conflict_literals(solver), NO_LITERAL)
        vivifier.used_redundant |= conflict_is_redundant(solver)
        undo_probes(&solver.trail, solver.trail.level - 1)
    elif implied != NO_LITERAL:
        collect_decisions(solver, vivifier, Span(&implied, 1), implied)
        hint_if_shorter(solver, vivifier, clause, Span(NULL, 0), implied)
    else:
        collect_decisions(solver, vivifier, span_of(clause), NO_LITERAL)
        hint_if_shorter(solver, vivifier, clause, span_of(clause), NO_LITERAL)
        if vivifier.shorter.size == clause.size:
            try_last_literal_true(solver, vivifier)
    clause.flags &= ~IGNORED

    if not consistent and clause.size <= MAX_COMPARED_SIZE and remove_if_subsumed(solver, clause):
        return True
    if vivifier.shorter.size < clause.size:
        strengthen(solver, vivifier, ref)
        return True
    if follows and (implied != NO_LITERAL if is_redundant(clause) else not vivifier.used_redundant):
        remove_clause(solver, clause)
        return True
    return False


cdef inline void hint_if_shorter(
    Solver* solver, const Vivifier* vivifier, const Clause* clause, Span conflict, Literal implied
) noexcept nogil:
    if solver.proof.mirrored and vivifier.shorter.size < clause.size:
        write_hints(solver, span_of_words(&vivifier.shorter), conflict, implied)


cdef bint stop_being_reason(Solver* solver, ClauseRef ref) noexcept nogil:
    """Backtrack until the clause implies nothing. False if it is satisfied for good."""
    cdef Clause* clause = clause_at(&solver.arena, ref)
    cdef Assignment* assignment
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        if solver.trail.values[literal] > 0:
            assignment = assignment_of(&solver.trail, literal)
            if not assignment.level:
                return False
            if assignment.kind == BY_CLAUSE and assignment.reason == ref:
                undo_probes(&solver.trail, assignment.level - 1)
    return True


cdef bint falsify(Solver* solver, Vivifier* vivifier, Literal* implied) noexcept nogil:
    """Decide the literals false, keeping the levels that fit, until one is true. False on a conflict."""
    require(is_propagated(solver))
    cdef Trail* trail = &solver.trail
    cdef uint32_t level = 0
    cdef Literal literal
    cdef size_t index
    for index in range(vivifier.literals.size):
        literal = payload_at(&vivifier.literals, index)
        if trail.values[literal] < 0 and level_of(trail, literal) <= level:
            continue
        if level < trail.level and trail.frames[level + 1].decision == negate(literal):
            level += 1
            continue
        undo_probes(trail, level)
        if trail.values[literal] > 0:
            implied[0] = literal
            return True
        open_level(trail, negate(literal))
        level += 1
        if not propagate(solver):
            return False
    undo_probes(trail, level)
    return True


cdef void collect_decisions(Solver* solver, Vivifier* vivifier, Span start, Literal implied) noexcept nogil:
    """Set `shorter` to the negated decisions that the start literals depend on, and `implied`."""
    cdef Words* seen = &vivifier.seen
    cdef Assignment* assignment
    cdef Variable variable
    cdef size_t index = 0
    vivifier.shorter.size = 0
    vivifier.used_redundant = False
    if implied != NO_LITERAL:
        push(&vivifier.shorter, implied)
    mark_unseen(solver, seen, start)
    while index < seen.size:
        assignment = &solver.trail.assignments[seen.data[index]]
        index += 1
        if assignment.kind == DECIDED:
            push(&vivifier.shorter, negate(solver.trail.literals[assignment.position]))
            continue
        if assignment.kind == BY_CLAUSE:
            solver.statistics.steps += 1
            vivifier.used_redundant |= is_redundant(clause_at(&solver.arena, assignment.reason))
        vivifier.used_redundant |= assignment.kind == BY_REDUNDANT_BINARY
        mark_unseen(solver, seen, reason_of(solver, assignment))
    for variable in seen.data[:seen.size]:
        solver.trail.assignments[variable].marks = False
    seen.size = 0


cdef inline void mark_unseen(Solver* solver, Words* seen, Span literals) noexcept nogil:
    cdef Assignment* assignment
    cdef Literal literal
    for literal in literals.data[:literals.size]:
        assignment = assignment_of(&solver.trail, literal)
        if assignment.level and not assignment.marks:
            assignment.marks = True
            push(seen, variable_of(literal))


cdef inline bint conflict_is_redundant(const Solver* solver) noexcept nogil:
    if solver.conflict.ref == NO_CLAUSE:
        return solver.conflict.flags & REDUNDANT
    return is_redundant(clause_at(&solver.arena, solver.conflict.ref))


cdef void try_last_literal_true(Solver* solver, Vivifier* vivifier) noexcept nogil:
    """With all others false the clause implies its last literal. If that conflicts, it can go."""
    require(solver.trail.level > 0)
    cdef Trail* trail = &solver.trail
    cdef Literal last = negate(trail.frames[trail.level].decision)
    cdef uint32_t level
    undo_probes(trail, trail.level - 1)
    open_level(trail, last)
    if not propagate(solver):
        vivifier.shorter.size = 0
        for level in range(1, trail.level):
            push(&vivifier.shorter, negate(trail.frames[level].decision))
    undo_probes(trail, trail.level - 1)


cdef bint remove_if_subsumed(Solver* solver, Clause* clause) noexcept nogil:
    """Remove the clause if the conflict is part of it."""
    cdef Span conflict = conflict_literals(solver)
    cdef Literal literal
    for literal in conflict.data[:conflict.size]:
        if not contains(span_of(clause), literal) and not fixed_value(&solver.trail, literal):
            return False
    if not is_redundant(clause) and conflict_is_redundant(solver):
        if solver.conflict.ref == NO_CLAUSE:
            return False
        make_irredundant(solver, clause_at(&solver.arena, solver.conflict.ref))
    remove_clause(solver, clause)
    return True


cdef void strengthen(Solver* solver, Vivifier* vivifier, ClauseRef ref) noexcept nogil:
    """Backtrack until the shorter clause has two literals to watch, and put it in."""
    require(vivifier.shorter.size < clause_at(&solver.arena, ref).size)
    cdef Span shorter = span_of_words(&vivifier.shorter)
    if shorter.size < 2:
        undo_probes(&solver.trail, 0)
    else:
        move_watches_first(solver, shorter)
        if solver.trail.values[shorter.data[1]] < 0:
            undo_probes(&solver.trail, level_of(&solver.trail, shorter.data[1]) - 1)
    replace_clause(solver, ref, shorter)
    if not solver.trail.level:
        propagate_units(solver)
