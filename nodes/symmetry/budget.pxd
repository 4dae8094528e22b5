"""What the pass may spend and what it has found, and small helpers that its modules share."""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport load_flag, require
from treengeling.nodes.base.vectors cimport Keys, payload_at


cdef struct Counts:
    uint64_t symmetry_steps
    uint64_t symmetry_rounds
    uint64_t generators
    uint64_t row_symmetries
    uint64_t row_column_symmetries
    uint64_t graph_symmetries
    uint64_t negation_units
    uint64_t clause_units
    uint64_t orbitopal_units
    uint64_t symmetry_units
    uint64_t symmetry_binaries
    uint64_t lex_constraints
    uint64_t lex_clauses
    # Each of these is 1 or 0.
    uint64_t symmetry_skipped  # the formula is too large for the budget
    uint64_t symmetry_out_of_budget
    uint64_t symmetry_gave_up  # it used up the few steps that a formula gets if it does not look promising


cdef struct Budget:
    uint64_t spent
    uint64_t limit
    uint64_t failure_steps  # what is left for searches that fail; a search that succeeds adds its steps
    bint is_reduced  # the limit was lowered, as the formula can have only a small group
    bint is_exhaustive  # the search for symmetries gives up nowhere until all steps are spent
    const int* stop
    bint stopped
    Counts counts


cdef inline bint is_stopped(Budget* budget) noexcept nogil:
    """A stop lasts even if the flag is cleared, as it can leave the formula half read."""
    budget.stopped |= load_flag(budget.stop) != 0
    return budget.stopped


cdef inline bint has_steps_left(Budget* budget) noexcept nogil:
    return budget.spent < budget.limit and not is_stopped(budget)


cdef inline void note_shortage(Budget* budget) noexcept nogil:
    """Call this after work that more steps would have taken further, before its limit is put back."""
    if budget.spent >= budget.limit and not budget.is_reduced:
        budget.counts.symmetry_out_of_budget = True
    elif budget.spent >= budget.limit or not budget.failure_steps:
        budget.counts.symmetry_gave_up = True


cdef inline uint64_t limit_to_part(Budget* budget, uint64_t divisor) noexcept nogil:
    """Lower the limit to a part of what is left. Returns the limit that the caller has to put back."""
    cdef uint64_t limit = budget.limit
    if budget.spent < limit:
        budget.limit = budget.spent + (limit - budget.spent) // divisor
    return limit


cdef inline uint64_t scramble(uint64_t word) noexcept nogil:
    word = (word + 1) * 0x9e3779b97f4a7c15ULL
    word = (word ^ word >> 32) * 0xd6e8feb86659fd93ULL
    return word ^ word >> 32


cdef inline size_t table_mask(size_t entries) noexcept nogil:
    """The index mask of a hash table that the entries fill at most by half."""
    cdef size_t slots = 2
    while slots <= 2 * entries:
        slots *= 2
    return slots - 1


cdef inline void set_rank(Keys* keys, size_t index, uint32_t rank) noexcept nogil:
    require(index < keys.size)
    keys.data[index] = <uint64_t> rank << 32 | payload_at(keys, index)
