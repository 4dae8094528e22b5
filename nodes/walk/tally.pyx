"""Setting up the sums and break counts that `tally.pxd` describes and updates."""

from libc.stdint cimport UINT16_MAX, uint32_t, uint64_t
from libc.string cimport memset

from treengeling.nodes.base.literals cimport Literal, Value, sign_of, variable_of
from treengeling.nodes.base.memory cimport allocate, release, run_out_of_memory
from treengeling.nodes.walk.formula cimport ClauseIndex, Formula, length_of, literals_of, occurrence_count
from treengeling.nodes.walk.strategy cimport Strategy, weight_of


cdef enum:
    PENDING_SLACK = 512


cdef void build_tally(Tally* tally, const Formula* formula) noexcept nogil:
    cdef size_t slots = 2 * <size_t> formula.variables + 1
    cdef uint64_t sum_bound = <uint64_t> slots * formula.shape.longest + 1
    cdef size_t busiest = 0
    cdef Literal literal
    if sum_bound >> (64 - WEIGHT_BITS):
        run_out_of_memory()
    for literal in range(2 * formula.variables):
        busiest = max(busiest, occurrence_count(formula, literal))
    memset(tally, 0, sizeof(Tally))
    # Weights are equal if all clauses have one length, and on a uniform formula, which sees no restarts.
    if sum_bound <= UINT16_MAX and (formula.shape.uniform or formula.shape.one_length):
        tally.narrow = <Narrow*> allocate(formula.clauses * sizeof(Narrow))
        slots = max(slots, sum_bound)
    else:
        tally.wide = <Wide*> allocate(formula.clauses * sizeof(Wide))
        tally.sifted = <Wide*> allocate(busiest * sizeof(Wide))
    tally.breaks = <uint32_t*> allocate(slots * sizeof(uint32_t))
    cdef size_t room = 2 * <size_t> formula.clauses + PENDING_SLACK + busiest + LOOK_AHEAD
    tally.pending = <ClauseIndex*> allocate(room * sizeof(ClauseIndex))


cdef void recount(
    Tally* tally, const Formula* formula, const Strategy* strategy, const Value* values
) noexcept nogil:
    """Start over, from an assignment and with the strategy's clause weights."""
    cdef size_t safe = 2 * <size_t> formula.variables
    cdef ClauseIndex clause
    cdef uint32_t weight
    cdef uint64_t total
    memset(tally.breaks + formula.variables, 0, formula.variables * sizeof(uint32_t))
    tally.pending_size = 0
    tally.pending_head = 0
    for clause in range(formula.clauses):
        total = sum_of(formula, clause, values)
        weight = weight_of(strategy, &formula.shape, length_of(formula, clause))
        if tally.narrow:
            tally.narrow[clause] = total
        else:
            tally.wide[clause] = total << WEIGHT_BITS | weight
        tally.breaks[min(total, safe)] += weight
        tally.pending[tally.pending_size] = clause
        tally.pending_size += total == 0
    tally.falsified = tally.breaks[0] = tally.pending_size
    tally.pending_limit = 2 * tally.pending_size + PENDING_SLACK


cdef inline uint64_t sum_of(const Formula* formula, ClauseIndex clause, const Value* values) noexcept nogil:
    cdef const Literal* literals = literals_of(formula, clause)
    cdef uint64_t total = 0
    cdef uint32_t index
    cdef Literal literal
    for index in range(length_of(formula, clause)):
        literal = literals[index]
        total += token_of(formula, literal) & -<uint64_t> (values[variable_of(literal)] == sign_of(literal))
    return total


cdef void tidy_pending(Tally* tally) noexcept nogil:
    if tally.narrow:
        keep_falsified(tally, tally.narrow)
    else:
        keep_falsified(tally, tally.wide)


cdef void keep_falsified(Tally* tally, Sum* sums) noexcept nogil:
    """Leave each falsified clause in `pending` once. Meanwhile those that were kept look satisfied."""
    cdef Sum mark = WEIGHT_MASK + 1
    cdef size_t index, kept = 0
    cdef ClauseIndex clause
    for index in range(tally.pending_head, tally.pending_size):
        clause = tally.pending[index]
        if is_falsified(sums, clause):
            sums[clause] += mark
            tally.pending[kept] = clause
            kept += 1
    for index in range(kept):
        sums[tally.pending[index]] -= mark
    tally.pending_head = 0
    tally.pending_size = kept
    tally.pending_limit = 2 * kept + PENDING_SLACK


cdef bint tally_is_right(const Tally* tally, const Formula* formula, const Value* values) noexcept nogil:
    """Compare the sums, the break counts and the number of falsified clauses with a count from scratch."""
    cdef size_t token, safe = 2 * <size_t> formula.variables
    cdef uint32_t* breaks = <uint32_t*> allocate((safe + 1) * sizeof(uint32_t))
    cdef uint32_t falsified = 0
    cdef bint right = True
    cdef ClauseIndex clause
    cdef uint64_t total
    for clause in range(formula.clauses):
        total = sum_of(formula, clause, values)
        right &= total == (tally.narrow[clause] if tally.narrow else tally.wide[clause] >> WEIGHT_BITS)
        breaks[min(total, safe)] += 1 if tally.narrow else tally.wide[clause] & WEIGHT_MASK
        falsified += total == 0
    for token in range(formula.variables, safe):
        right &= breaks[token] == tally.breaks[token]
    release(breaks)
    return right and falsified == tally.falsified


cdef void release_tally(Tally* tally) noexcept nogil:
    release(tally.narrow)
    release(tally.wide)
    release(tally.breaks)
    release(tally.pending)
    release(tally.sifted)
