from libc.stdint cimport int8_t, uint8_t, uint32_t

from treengeling.proofs.checker.buffers cimport Words, pop, push, scramble
from treengeling.proofs.checker.literals cimport Literal, Variable, variable_of
from treengeling.proofs.checker.numbering cimport Numbering, dense_literal, original_literal
from treengeling.proofs.checker.store cimport ClauseRef, Store

# A tier of watches is the CORE flag of its clauses.
cdef enum:
    OTHER_TIER = 0
    CORE_TIER = 1
    TIERS = 2


cdef struct Assignment:
    ClauseRef reason  # NO_CLAUSE for an assumption; at the top level a FACT
    uint32_t position
    uint32_t level
    uint8_t seen  # by the current explanation
    uint8_t frozen  # no witness may change the variable


# Above the top level lie the levels that a run of lemmas shares, each opened by one assumption.
cdef struct Trail:
    Literal* literals
    size_t size
    size_t top_level  # its size there
    Words levels  # where each starts
    ClauseRef conflict  # of the last level
    size_t propagated[TIERS]
    int8_t* values  # by literal
    Assignment* assignments  # by variable


cdef struct Watches:
    Words* lists[TIERS]  # by literal
    size_t stale_clauses  # since stale watches were last dropped


# Only RAT checks read these lists, so they are brought up to date only then.
cdef struct Occurrences:
    Words* lists  # core clauses, by literal
    Words waiting


cdef struct Analysis:
    bint marks_needed
    Words seen
    Words stack
    Words newly_needed


# What each checked lemma rests on, for trimming and for LRAT. See derivation.pxd.
cdef struct Derivation:
    bint enabled
    Words entries
    Words starts


# A set of dense literals.
cdef struct LiteralSet:
    Words literals
    uint8_t* has  # by literal
    uint32_t hash  # a sum, because their order must not matter


cdef struct Witness:
    Words given  # all that followed the lemma, from its repeated first literal on
    Literal* images  # by literal; NO_LITERAL where it is left alone
    Words changed  # the literals that have an image
    Words visited  # clauses
    LiteralSet image  # of the candidate at hand
    Variable highest_frozen  # in the input's numbers: no witness may change a variable up to this one


# The hashes of the clauses that the next lemma is said to follow from. Wrong ones only cost time.
cdef struct Hints:
    const uint8_t* hashes
    size_t count


# All zero is the empty formula. After an exception it can only be released.
cdef struct State:
    Numbering numbering
    size_t variable_capacity
    Store store
    Trail trail
    Watches watches
    Occurrences occurrences
    Analysis analysis
    Derivation derivation
    LiteralSet clause  # the clause at hand, with its first literal first
    Witness witness
    Hints hints
    bint keeps_levels
    uint32_t* last_lemma  # by literal: the number of the last lemma that had it, where levels are kept
    uint32_t lemma_number
    ClauseRef conflict  # the clause that top-level propagation falsified
    size_t ticks


cdef int take_clause(State* state, const Words* originals, bint may_have_witness) except -1 nogil
cdef int make_room_for_variables(State* state) except -1 nogil
cdef void release_state(State* state) noexcept nogil


cdef inline bint is_true(const State* state, Literal literal) noexcept nogil:
    return state.trail.values[literal] > 0


cdef inline bint is_false(const State* state, Literal literal) noexcept nogil:
    return state.trail.values[literal] < 0


cdef inline Assignment* assignment_of(const State* state, Literal literal) noexcept nogil:
    return &state.trail.assignments[variable_of(literal)]


cdef inline size_t literal_slots(const State* state) noexcept nogil:
    return 2 * state.variable_capacity


cdef inline Literal take_literal(State* state, Literal original) except 0 nogil:
    cdef Literal literal = dense_literal(&state.numbering, original, &state.ticks)
    if literal >= literal_slots(state):
        make_room_for_variables(state)
    return literal


cdef inline void clear_set(LiteralSet* members) noexcept nogil:
    while members.literals.size:
        members.has[pop(&members.literals)] = False
    members.hash = 0


cdef inline int extend_set(const State* state, LiteralSet* members, Literal literal) except -1 nogil:
    if not members.has[literal]:
        push(&members.literals, literal)
        members.has[literal] = True
        members.hash += scramble(original_literal(&state.numbering, literal))
    return 0


cdef inline void clear_clause(State* state) noexcept nogil:
    clear_set(&state.clause)
    state.witness.given.size = 0
