"""The checker's state, and the way in for a clause of the input or the proof."""

from libc.stdlib cimport free

from treengeling.proofs.checker.buffers cimport extend_with_zeros, release_lists, release_words
from treengeling.proofs.checker.literals cimport negate
from treengeling.proofs.checker.numbering cimport release_numbering
from treengeling.proofs.checker.pacing cimport spend
from treengeling.proofs.checker.store cimport release_store


cdef int take_clause(State* state, const Words* originals, bint may_have_witness) except -1 nogil:
    """Make this the clause at hand. False for a tautology. A witness repeats the first literal."""
    cdef size_t index
    cdef Literal literal
    clear_clause(state)
    spend(&state.ticks, 1 + originals.size)
    for index in range(originals.size):
        literal = take_literal(state, originals.data[index])
        if state.witness.given.size or (
            originals.data[index] == originals.data[0] and index and may_have_witness
        ):
            push(&state.witness.given, literal)
        elif state.clause.has[negate(literal)]:
            return False
        else:
            extend_set(state, &state.clause, literal)
    return True


cdef int make_room_for_variables(State* state) except -1 nogil:
    cdef size_t old = state.variable_capacity, new = old + old // 2 + 16, tier
    cdef Trail* trail = &state.trail
    cdef Witness* witness = &state.witness
    cdef Words** watches = state.watches.lists
    cdef Occurrences* occurrences = &state.occurrences
    trail.literals = <Literal*> extend_with_zeros(trail.literals, old, new, sizeof(Literal))
    trail.assignments = <Assignment*> extend_with_zeros(trail.assignments, old, new, sizeof(Assignment))
    trail.values = <int8_t*> extend_with_zeros(trail.values, 2 * old, 2 * new, sizeof(int8_t))
    state.clause.has = <uint8_t*> extend_with_zeros(state.clause.has, 2 * old, 2 * new, sizeof(uint8_t))
    state.last_lemma = <uint32_t*> extend_with_zeros(state.last_lemma, 2 * old, 2 * new, sizeof(uint32_t))
    witness.image.has = <uint8_t*> extend_with_zeros(witness.image.has, 2 * old, 2 * new, sizeof(uint8_t))
    witness.images = <Literal*> extend_with_zeros(witness.images, 2 * old, 2 * new, sizeof(Literal))
    occurrences.lists = <Words*> extend_with_zeros(occurrences.lists, 2 * old, 2 * new, sizeof(Words))
    for tier in range(<size_t> TIERS):
        watches[tier] = <Words*> extend_with_zeros(watches[tier], 2 * old, 2 * new, sizeof(Words))
    state.variable_capacity = new
    return 0


cdef void release_state(State* state) noexcept nogil:
    cdef size_t tier
    release_numbering(&state.numbering)
    release_store(&state.store)
    free(state.trail.literals)
    free(state.trail.values)
    free(state.trail.assignments)
    release_words(&state.trail.levels)
    for tier in range(<size_t> TIERS):
        release_lists(state.watches.lists[tier], literal_slots(state))
    release_lists(state.occurrences.lists, literal_slots(state))
    release_words(&state.occurrences.waiting)
    release_words(&state.analysis.seen)
    release_words(&state.analysis.stack)
    release_words(&state.analysis.newly_needed)
    release_words(&state.derivation.entries)
    release_words(&state.derivation.starts)
    release_set(&state.clause)
    release_words(&state.witness.given)
    free(state.witness.images)
    release_words(&state.witness.changed)
    release_words(&state.witness.visited)
    release_set(&state.witness.image)
    free(state.last_lemma)


cdef void release_set(LiteralSet* members) noexcept nogil:
    release_words(&members.literals)
    free(members.has)
