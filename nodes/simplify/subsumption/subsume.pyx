"""Forward subsumption and strengthening.

Clauses are taken from the shortest, and each is then listed under its rarest literal alone. A clause
that subsumes a later one is listed under one of the later one's literals, so it is found there.

One of the two must be new, or the last turn would have found them. So all variables of the subsuming clause
have gained a clause since then, and two of the other's at least. All other clauses are left out.
"""

from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport prefetch, require
from treengeling.nodes.base.literals cimport Literal, Variable, negate, negate_if, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, Words, no_keys, no_words, payload_at, push, push_key, release_keys, release_words, sort_keys,
)
from treengeling.nodes.clauses cimport make_irredundant, remove_clause, rewrite_clause
from treengeling.nodes.collect cimport flatten, remove_fixed_literals
from treengeling.nodes.simplify.occurrences cimport (
    SUBSET, UNRELATED, compare_with_marked, listed_clause, set_marks, signature_of,
)
from treengeling.nodes.simplify.turns cimport may_continue
from treengeling.nodes.solver cimport TO_SUBSUME, suspend_if_stopped
from treengeling.nodes.state.arena cimport (
    Clause, ClauseRef, Scan, clause_at, is_garbage, is_redundant, literals_of, next_clause, span_of_words,
    start_scan,
)
from treengeling.nodes.state.prefetch cimport DISTANCE, MIN_WORDS, prefetch_heads
from treengeling.nodes.state.watches cimport Watch, push_watch, watch_count, watches_of


cdef enum:
    MAX_SIZE = 100
    MAX_LIST = 1000
    ENTRIES_PER_STEP = 8


cdef struct Subsumer:
    Keys schedule
    uint32_t* counts  # by literal
    uint8_t* marks  # by literal
    uint8_t* changed  # by variable: had TO_SUBSUME at the start
    Words shorter


cdef void subsume_clauses(Solver* solver, Turn* turn) noexcept nogil:
    flatten(solver)
    remove_fixed_literals(solver)
    cdef Subsumer subsumer = new_subsumer(solver)
    cdef ClauseRef ref
    cdef Clause* clause
    cdef Variable variable
    cdef size_t index = 0
    while index < subsumer.schedule.size and may_continue(solver, turn):
        ref = payload_at(&subsumer.schedule, index)
        if solver.arena.size >= MIN_WORDS and index + 3 * DISTANCE < subsumer.schedule.size:
            prefetch_ahead(solver, &subsumer, index)
        clause = clause_at(&solver.arena, ref)
        if index >= turn.cursor:
            turn.successes += check_clause(solver, &subsumer, clause)
        if not is_garbage(clause) and changed_variables(&subsumer, clause) == clause.size:
            list_under_rarest(solver, &subsumer, ref)
        index += 1
    if index == subsumer.schedule.size and not solver.suspended:
        turn.cursor = 0
        turn.completions += 1
    else:
        turn.cursor = index
        for variable in range(solver.variables):
            solver.flags[variable] |= subsumer.changed[variable]
    release_keys(&subsumer.schedule)
    release(subsumer.counts)
    release(subsumer.marks)
    release(subsumer.changed)
    release_words(&subsumer.shorter)


cdef inline void prefetch_ahead(const Solver* solver, const Subsumer* subsumer, size_t index) noexcept nogil:
    cdef const Clause* clause = clause_at(&solver.arena, payload_at(&subsumer.schedule, index + 2 * DISTANCE))
    cdef Literal literal
    prefetch(clause_at(&solver.arena, payload_at(&subsumer.schedule, index + 3 * DISTANCE)))
    prefetch_heads(&solver.watches, clause, MAX_SIZE)
    for literal in literals_of(clause)[:clause.size]:
        prefetch(subsumer.counts + literal)
        prefetch(subsumer.marks + literal)
        prefetch(subsumer.changed + variable_of(literal))
    clause = clause_at(&solver.arena, payload_at(&subsumer.schedule, index + DISTANCE))
    for literal in literals_of(clause)[:clause.size]:
        prefetch(watches_of(&solver.watches, literal))
        prefetch(watches_of(&solver.watches, negate(literal)))


cdef Subsumer new_subsumer(Solver* solver) noexcept nogil:
    cdef Subsumer subsumer = Subsumer(no_keys(), NULL, NULL, NULL, no_words())
    cdef Scan scan = start_scan()
    cdef Variable variable
    cdef Literal literal
    subsumer.counts = <uint32_t*> allocate(2 * solver.variables * sizeof(uint32_t))
    subsumer.marks = <uint8_t*> allocate(2 * solver.variables)
    subsumer.changed = <uint8_t*> allocate(solver.variables)
    for variable in range(solver.variables):
        subsumer.changed[variable] = solver.flags[variable] & TO_SUBSUME
        solver.flags[variable] &= ~TO_SUBSUME
    while not suspend_if_stopped(solver) and next_clause(&solver.arena, &scan):
        if scan.clause.size > MAX_SIZE or changed_variables(&subsumer, scan.clause) < 2:
            continue
        if is_redundant(scan.clause) and scan.clause.glue > solver.tiers.middle_glue:
            continue
        push_key(&subsumer.schedule, 2 * scan.clause.size + is_redundant(scan.clause), scan.ref)
        for literal in literals_of(scan.clause)[:scan.clause.size]:
            subsumer.counts[literal] += 1
    if not solver.suspended:
        sort_keys(&subsumer.schedule)
    solver.statistics.upkeep_steps += 2 * subsumer.schedule.size
    return subsumer


cdef inline uint32_t changed_variables(const Subsumer* subsumer, const Clause* clause) noexcept nogil:
    cdef uint32_t changed = 0
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        changed += subsumer.changed[variable_of(literal)] != 0
    return changed


cdef bint check_clause(Solver* solver, Subsumer* subsumer, Clause* clause) noexcept nogil:
    require(solver.watches.flat and not is_garbage(clause))
    cdef Clause* other = NULL
    cdef Literal literal
    set_marks(subsumer.marks, clause, True)
    cdef Literal relation = find_related(solver, subsumer, clause, &other)
    set_marks(subsumer.marks, clause, False)
    if relation == SUBSET:
        if not is_redundant(clause):
            make_irredundant(solver, other)
        solver.statistics.subsumed_clauses += 1
        remove_clause(solver, clause)
    elif relation != UNRELATED:
        subsumer.shorter.size = 0
        for literal in literals_of(clause)[:clause.size]:
            if literal != negate(relation):
                push(&subsumer.shorter, literal)
        solver.statistics.strengthened_clauses += 1
        rewrite_clause(solver, clause, span_of_words(&subsumer.shorter))
    return relation != UNRELATED


cdef Literal find_related(Solver* solver, Subsumer* subsumer, Clause* clause, Clause** other) noexcept nogil:
    cdef uint32_t outside = ~signature_of(clause)
    cdef Literal literal, listed, relation
    cdef Watch entry
    cdef int sign
    for literal in literals_of(clause)[:clause.size]:
        for sign in range(2):
            listed = negate_if(literal, sign)
            solver.statistics.steps += sign + watch_count(&solver.watches, listed) // ENTRIES_PER_STEP
            for entry in watches_of(&solver.watches, listed)[:watch_count(&solver.watches, listed)]:
                if entry.blocker & outside:
                    continue
                solver.statistics.steps += 1
                other[0] = listed_clause(solver, entry)
                relation = compare_with_marked(subsumer.marks, other[0], other[0].size)
                if relation != UNRELATED:
                    return relation
    return UNRELATED


cdef void list_under_rarest(Solver* solver, const Subsumer* subsumer, ClauseRef ref) noexcept nogil:
    cdef Clause* clause = clause_at(&solver.arena, ref)
    cdef Literal literal, rarest = literals_of(clause)[0]
    for literal in literals_of(clause)[1:clause.size]:
        if subsumer.counts[literal] < subsumer.counts[rarest]:
            rarest = literal
    if watch_count(&solver.watches, rarest) < MAX_LIST:
        push_watch(&solver.watches, rarest, Watch(signature_of(clause), ref))
