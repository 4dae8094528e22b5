"""Decide whether a lemma is implied, or else keeps the formula satisfiable.

A witness turns a model that falsifies the lemma into one that satisfies it. That works if the lemma's
negation implies the image of each clause under the witness (substitution redundancy: Buss and Thapen, 2019).
RAT is the case where the witness only makes the first literal true.

The candidates are the core clauses. Going forward, that is every clause. Going backward, it is every clause
that the rest of the refutation uses: the new model has to keep only those true.
"""

from treengeling.proofs.checker.analysis cimport note_antecedent
from treengeling.proofs.checker.buffers cimport Words, pop, push
from treengeling.proofs.checker.implication cimport has_equal_clause, is_implied, negation_conflicts
from treengeling.proofs.checker.levels cimport leave_levels
from treengeling.proofs.checker.literals cimport NO_LITERAL, Literal, negate, variable_of
from treengeling.proofs.checker.numbering cimport name_of
from treengeling.proofs.checker.pacing cimport spend
from treengeling.proofs.checker.propagation cimport backtrack
from treengeling.proofs.checker.state cimport Witness, assignment_of, clear_set, extend_set, is_false
from treengeling.proofs.checker.store cimport (
    LIVE, NO_CLAUSE, VISITED, Clause, ClauseRef, clause_at, literals_of,
)

# Images that are no literals. One negates the other.
cdef enum:
    TRUE = 0x7FFFFFFE
    FALSE = 0x7FFFFFFF


cdef int is_redundant(State* state) except -1 nogil:
    """Of the clause at hand. This uses up the hints."""
    cdef bint redundant = is_implied(state)
    state.hints.count = 0
    if redundant or not state.clause.literals.size:
        return redundant
    leave_levels(state, 0)
    if not is_false(state, state.clause.literals.data[0]) and read_witness(state):
        redundant = all_images_follow(state)
    backtrack(state, state.trail.top_level)
    while state.witness.changed.size:
        state.witness.images[pop(&state.witness.changed)] = NO_LITERAL
    while state.witness.visited.size:
        clause_at(&state.store, pop(&state.witness.visited)).flags &= ~VISITED
    return redundant


cdef int read_witness(State* state) except -1 nogil:
    """The first literal, more true literals, the first literal again, and pairs of a literal and its image.

    False if it is malformed, or changes a frozen variable.
    """
    cdef const Words* given = &state.witness.given
    cdef Literal pivot = state.clause.literals.data[0]
    cdef bint valid = set_image(state, pivot, TRUE)
    cdef size_t index = 1
    while index < given.size and given.data[index] != pivot:
        valid &= set_image(state, given.data[index], TRUE)
        index += 1
    index += 1
    while index + 1 < given.size:
        valid &= set_image(state, given.data[index], given.data[index + 1])
        index += 2
    return valid and index >= given.size


cdef int set_image(State* state, Literal literal, Literal image) except -1 nogil:
    cdef Witness* witness = &state.witness
    if witness.images[literal] != NO_LITERAL:
        return witness.images[literal] == image
    witness.images[literal], witness.images[negate(literal)] = image, negate(image)
    push(&witness.changed, literal)
    push(&witness.changed, negate(literal))
    return (
        not assignment_of(state, literal).frozen
        and name_of(&state.numbering, variable_of(literal)) > witness.highest_frozen
    )


cdef int all_images_follow(State* state) except -1 nogil:
    cdef const Words* needed = &state.analysis.newly_needed
    cdef Words* candidates
    cdef Literal literal
    cdef ClauseRef last
    cdef size_t index
    update_occurrences(state)
    for literal in state.witness.changed.data[:state.witness.changed.size]:
        candidates, index = &state.occurrences.lists[literal], 0
        while index < candidates.size and state.witness.images[literal] != TRUE:
            if not clause_at(&state.store, candidates.data[index]).flags & LIVE:
                last = pop(candidates)
                candidates.data[index] = last
            elif image_follows(state, candidates.data[index]):
                index += 1
            else:
                return False
    # In the trimmed proof, the clauses that this very check uses are candidates too.
    index = 0
    while state.derivation.enabled and index < needed.size:
        if is_changed(state, needed.data[index]) and not image_follows(state, needed.data[index]):
            return False
        index += 1
    return True


cdef bint is_changed(const State* state, ClauseRef ref) noexcept nogil:
    cdef const Clause* clause = clause_at(&state.store, ref)
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        if state.witness.images[literal] != NO_LITERAL and state.witness.images[literal] != TRUE:
            return True
    return False


cdef int image_follows(State* state, ClauseRef ref) except -1 nogil:
    cdef Clause* clause = clause_at(&state.store, ref)
    if clause.flags & VISITED:
        return True
    clause.flags |= VISITED
    push(&state.witness.visited, ref)
    if state.derivation.enabled:
        push(&state.derivation.entries, NO_CLAUSE)
        note_antecedent(state, ref)
    if not draft_image(state, clause) or has_equal_clause(state, &state.witness.image):
        return True
    if state.trail.size == state.trail.top_level and negation_conflicts(state, &state.clause):
        backtrack(state, state.trail.top_level)
        return True
    cdef size_t start = state.trail.size
    cdef bint follows = negation_conflicts(state, &state.witness.image)
    backtrack(state, start)
    return follows


cdef int draft_image(State* state, const Clause* clause) except -1 nogil:
    """False if it is true wherever the lemma is false."""
    cdef Witness* witness = &state.witness
    cdef Literal literal, image
    clear_set(&witness.image)
    spend(&state.ticks, 1 + clause.size)
    for literal in literals_of(clause)[:clause.size]:
        image = literal if witness.images[literal] == NO_LITERAL else witness.images[literal]
        if image == FALSE:
            continue
        if image == TRUE or witness.image.has[negate(image)] or state.clause.has[negate(image)]:
            return False
        extend_set(state, &witness.image, image)
    return True


cdef int update_occurrences(State* state) except -1 nogil:
    cdef ClauseRef ref
    cdef const Clause* clause
    cdef size_t index
    while state.occurrences.waiting.size:
        ref = pop(&state.occurrences.waiting)
        clause = clause_at(&state.store, ref)
        if clause.flags & LIVE:
            for index in range(clause.size):
                push(&state.occurrences.lists[literals_of(clause)[index]], ref)
        spend(&state.ticks, 1 + clause.size)
    return 0
