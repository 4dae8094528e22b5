"""Add and delete clauses, keeping the trail propagated.

A deletion never takes back a literal of the top level. That is sound: it becomes a unit clause of its own,
a FACT, which followed from the formula when it was assigned, and which later RAT checks respect.
"""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int32_t

from treengeling.proofs.checker.analysis cimport explain_fact
from treengeling.proofs.checker.buffers cimport Words, push, release_words, scramble
from treengeling.proofs.checker.levels cimport leave_levels
from treengeling.proofs.checker.literals cimport Literal, from_dimacs
from treengeling.proofs.checker.numbering cimport original_literal
from treengeling.proofs.checker.pacing cimport spend
from treengeling.proofs.checker.propagation cimport assign, note_stale_clause, propagate, watch_clause
from treengeling.proofs.checker.state cimport (
    TIERS, Assignment, LiteralSet, assignment_of, is_false, is_true, literal_slots, take_clause,
)
from treengeling.proofs.checker.store cimport (
    CORE, FACT, FIRST_CLAUSE, HAD_REPEATS, LIVE, Clause, clause_at, compact_store, find_clause, list_clause,
    literals_of, store_clause, unlist_clause, words_of,
)


cdef long long load_formula(State* state, literals, uint32_t tier) except -1:
    """`literals` is an array that `validated` has returned. Returns the number of its clauses."""
    cdef Py_buffer view
    PyObject_GetBuffer(literals, &view, PyBUF_SIMPLE)
    try:
        with nogil:
            return add_clauses(state, <const int32_t*> view.buf, view.len // sizeof(int32_t), tier)
    finally:
        PyBuffer_Release(&view)


cdef long long add_clauses(State* state, const int32_t* numbers, size_t count, uint32_t tier) except -1 nogil:
    cdef Words originals = Words(NULL, 0, 0)
    cdef long long clauses = 0
    cdef ClauseRef ref
    cdef int32_t number
    try:
        for number in numbers[:count]:
            if number != 0:
                push(&originals, from_dimacs(number))
                continue
            clauses += 1
            if not is_refuted(state) and take_clause(state, &originals, False):
                ref = add_clause(state, tier)
                clause_at(&state.store, ref).slot = INPUT_SLOT
                clause_at(&state.store, ref).index = <uint32_t> clauses
                if clause_at(&state.store, ref).size < originals.size:
                    clause_at(&state.store, ref).flags |= HAD_REPEATS
            originals.size = 0
    finally:
        release_words(&originals)
    return clauses


cdef ClauseRef insert_clause(State* state, uint32_t tier) except 0 nogil:
    """Add the clause at hand, and leave the trail as it is."""
    cdef ClauseRef ref = store_clause(&state.store, &state.clause.literals, state.clause.hash, tier)
    activate(state, ref)
    return ref


cdef ClauseRef add_clause(State* state, uint32_t tier) except 0 nogil:
    """Add the clause at hand, and propagate from the level at which it became unit."""
    cdef ClauseRef ref = insert_clause(state, tier)
    cdef const Clause* clause = clause_at(&state.store, ref)
    cdef const Literal* literals = literals_of(clause)
    if clause.size > 1 and not is_false(state, literals[1]):
        return ref
    cdef uint32_t level = assignment_of(state, literals[1]).level if clause.size > 1 else 0
    leave_levels(state, level)
    if clause.size and not is_false(state, literals[0]):
        if not is_true(state, literals[0]) and state.trail.conflict == NO_CLAUSE:
            assign(state, literals[0], ref)
            if level:
                state.trail.conflict = <ClauseRef> propagate(state)
            else:
                propagate_top_level(state, tier)
    elif level:
        leave_levels(state, level - 1)
    else:
        state.conflict = ref
    return ref


cdef int propagate_top_level(State* state, uint32_t tier) except -1 nogil:
    """No level may be open. Each new literal with a reason becomes a FACT."""
    cdef Assignment* assignment
    cdef ClauseRef fact
    cdef Words unit
    cdef uint32_t hash
    if not is_refuted(state):
        state.conflict = <ClauseRef> propagate(state)
    while state.trail.top_level < state.trail.size:
        unit = Words(state.trail.literals + state.trail.top_level, 1, 0)
        state.trail.top_level += 1
        assignment = assignment_of(state, unit.data[0])
        if assignment.reason == NO_CLAUSE:
            continue
        hash = scramble(original_literal(&state.numbering, unit.data[0]))
        fact = store_clause(&state.store, &unit, hash, FACT | tier)
        clause_at(&state.store, fact).next_in_bucket = assignment.reason
        assignment.reason = fact
        activate(state, fact)
        if state.derivation.enabled and not state.analysis.marks_needed:
            explain_fact(state, fact)
    return 0


cdef long long delete_clause(State* state) except -1 nogil:
    """Delete one copy of the clause at hand and return it, or NO_CLAUSE if there is none."""
    cdef const LiteralSet* wanted = &state.clause
    cdef ClauseRef ref = <ClauseRef> find_clause(
        &state.store, wanted.hash, wanted.literals.size, wanted.has, &state.ticks
    )
    if ref != NO_CLAUSE:
        leave_levels_that_use(state, ref)
        deactivate(state, ref)
    return ref


cdef inline void leave_levels_that_use(State* state, ClauseRef ref) noexcept nogil:
    cdef const Clause* clause = clause_at(&state.store, ref)
    cdef const Assignment* assignment
    cdef Literal literal
    if ref == state.trail.conflict:
        leave_levels(state, state.trail.levels.size - 1)
    for literal in literals_of(clause)[:min(clause.size, 2u)]:
        assignment = assignment_of(state, literal)
        if is_true(state, literal) and assignment.level and assignment.reason == ref:
            leave_levels(state, assignment.level - 1)


cdef int activate(State* state, ClauseRef ref) except -1 nogil:
    """Bring a stored clause into play. It must have no watches, even stale ones, in its tier."""
    cdef Clause* clause = clause_at(&state.store, ref)
    clause.flags |= LIVE
    if not clause.flags & FACT:
        list_clause(&state.store, ref, &state.ticks)
    return connect(state, ref)


cdef int connect(State* state, ClauseRef ref) except -1 nogil:
    if clause_at(&state.store, ref).flags & CORE:
        push(&state.occurrences.waiting, ref)
    return watch_clause(state, ref)


cdef int deactivate(State* state, ClauseRef ref) except -1 nogil:
    cdef Clause* clause = clause_at(&state.store, ref)
    clause.flags &= ~LIVE
    state.store.dead_words += words_of(clause)
    if not clause.flags & FACT:
        unlist_clause(&state.store, ref, &state.ticks)
    return note_stale_clause(state)


cdef int collect_garbage_if_due(State* state) except -1 nogil:
    """Reclaim deleted clauses, and tell whether it did. The reasons of the top level are then lost."""
    cdef size_t literal, tier, ref = FIRST_CLAUSE
    if 2 * state.store.dead_words <= state.store.arena.size + literal_slots(state):
        return False
    leave_levels(state, 0)
    compact_store(&state.store, &state.ticks)
    for literal in range(literal_slots(state)):
        state.occurrences.lists[literal].size = 0
        for tier in range(<size_t> TIERS):
            state.watches.lists[tier][literal].size = 0
        spend(&state.ticks, 1)
    state.occurrences.waiting.size = 0
    state.watches.stale_clauses = 0
    while ref < state.store.arena.size:
        connect(state, <ClauseRef> ref)
        ref += words_of(clause_at(&state.store, ref))
    return True
