"""Decide whether a clause is RUP: whether its negation propagates to a conflict."""

from libc.stdint cimport int8_t, uint32_t
from libc.string cimport memcpy

from treengeling.proofs.checker.analysis cimport (
    end_explanation, explain_conflict, explain_literal, note_antecedent,
)
from treengeling.proofs.checker.levels cimport keep_shared_levels, open_likely_levels
from treengeling.proofs.checker.literals cimport NO_LITERAL, Literal, negate
from treengeling.proofs.checker.pacing cimport spend
from treengeling.proofs.checker.propagation cimport assign, backtrack, propagate
from treengeling.proofs.checker.state cimport is_false, is_true
from treengeling.proofs.checker.store cimport (
    NO_CLAUSE, Clause, ClauseRef, bucket_for, clause_at, find_clause, literals_of,
)


cdef extern from *:
    void prefetch "__builtin_prefetch" (const void* address) noexcept nogil


cdef int is_implied(State* state) except -1 nogil:
    """Of the clause at hand. Afterwards every open level assumes one of its literals false."""
    keep_shared_levels(state)
    if not state.hints.count:
        if has_equal_clause(state, &state.clause):
            return True
        if state.keeps_levels:
            open_likely_levels(state)
    if state.trail.conflict != NO_CLAUSE:
        explain_conflict(state, state.trail.conflict)
        end_explanation(state)
        return True
    cdef size_t start = state.trail.size
    cdef bint implied = negation_conflicts(state, &state.clause)
    backtrack(state, start)
    return implied


cdef int has_equal_clause(State* state, const LiteralSet* clause) except -1 nogil:
    """Whether the formula has this very clause."""
    cdef long long twin = find_clause(
        &state.store, clause.hash, clause.literals.size, clause.has, &state.ticks
    )
    if twin != NO_CLAUSE:
        note_antecedent(state, <ClauseRef> twin)
    return twin != NO_CLAUSE


cdef int negation_conflicts(State* state, const LiteralSet* clause) except -1 nogil:
    """Assume the literals false, and propagate. The caller backtracks."""
    cdef Literal literal
    spend(&state.ticks, 1 + clause.literals.size)
    for literal in clause.literals.data[:clause.literals.size]:
        if is_true(state, literal):
            explain_literal(state, literal)
            end_explanation(state)
            return True
        if not is_false(state, literal):
            assign(state, negate(literal), NO_CLAUSE)
    cdef ClauseRef conflict = <ClauseRef> follow_hints(state)
    if conflict == NO_CLAUSE:
        conflict = <ClauseRef> propagate(state)
    if conflict != NO_CLAUSE:
        explain_conflict(state, conflict)
        end_explanation(state)
    return conflict != NO_CLAUSE


cdef long long follow_hints(State* state) except -1 nogil:
    """Propagate the hinted clauses alone, in their order, and return the first that is falsified."""
    cdef size_t index, count = state.hints.count if state.store.listed else 0
    cdef ClauseRef ref
    cdef uint32_t hash
    for index in range(count):
        prefetch(bucket_for(&state.store, hint_at(state, index)))
    for index in range(count):
        prefetch(&clause_at(&state.store, bucket_for(&state.store, hint_at(state, index))[0]).hash)
    for index in range(count):
        hash = hint_at(state, index)
        ref = bucket_for(&state.store, hash)[0]
        while ref != NO_CLAUSE and clause_at(&state.store, ref).hash != hash:
            ref = clause_at(&state.store, ref).next_in_bucket
            state.ticks += 1
        if ref != NO_CLAUSE and propagate_clause(state, ref):
            return ref
        spend(&state.ticks, 4)
    return NO_CLAUSE


cdef inline uint32_t hint_at(const State* state, size_t index) noexcept nogil:
    cdef uint32_t hash
    memcpy(&hash, state.hints.hashes + index * sizeof(uint32_t), sizeof(uint32_t))
    return hash


cdef inline bint propagate_clause(State* state, ClauseRef ref) noexcept nogil:
    """True if it is falsified."""
    cdef const Clause* clause = clause_at(&state.store, ref)
    cdef const int8_t* values = state.trail.values
    cdef Literal literal, unit = NO_LITERAL
    cdef size_t open_literals = 0
    for literal in literals_of(clause)[:clause.size]:
        open_literals += values[literal] >= 0
        unit = literal if values[literal] >= 0 else unit
    if open_literals == 1 and not values[unit]:
        assign(state, unit, ref)
    return not open_literals
