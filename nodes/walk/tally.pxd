"""Break counts, kept up to date through one number a clause.

With n variables, the *token* of variable v is n + v, and the *sum* of a clause adds up the tokens of its
true literals. So a sum of 0 is a falsified clause, a sum below 2n is the token of the only variable that
satisfies the clause, and any larger sum is a clause that no single flip breaks. `breaks` is indexed by sum,
and a flip never looks at a clause's literals.

There are two layouts. The narrow one, for small formulas with equal weights, has 16-bit sums and gives
every possible sum a slot in `breaks`. Slot 0 counts the falsified clauses, those from 2n on hold garbage,
and in return its loops test nothing. The wide one has 64 bits a clause, of which the lowest hold the weight.

Falsified clauses wait in `pending`. One that becomes satisfied stays there until it is drawn, so it needs
no record of its position, and it may be there twice.
"""

from libc.stdint cimport uint16_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, negate, variable_of
from treengeling.nodes.base.random cimport Random, random_below
from treengeling.nodes.walk.formula cimport ClauseIndex, Formula, occurrence_count, occurrences_of
from treengeling.nodes.walk.strategy cimport Strategy

ctypedef uint16_t Narrow
ctypedef uint64_t Wide

ctypedef fused Sum:
    Narrow
    Wide

cdef enum:
    WEIGHT_BITS = 3
    WEIGHT_MASK = 7
    LOOK_AHEAD = 4  # entries past the end of `pending` that may be read


cdef struct Tally:
    Narrow* narrow  # exactly one of these two is in use, and the other is NULL
    Wide* wide
    uint32_t* breaks
    uint32_t falsified
    ClauseIndex* pending
    size_t pending_head
    size_t pending_size
    size_t pending_limit  # past this size it is tidied, which keeps it short enough for the cache
    Wide* sifted  # scratch, as long as the longest occurrence list


cdef void build_tally(Tally* tally, const Formula* formula) noexcept nogil
cdef void recount(
    Tally* tally, const Formula* formula, const Strategy* strategy, const Value* values
) noexcept nogil
cdef void tidy_pending(Tally* tally) noexcept nogil
cdef bint tally_is_right(const Tally* tally, const Formula* formula, const Value* values) noexcept nogil
cdef void release_tally(Tally* tally) noexcept nogil


cdef inline size_t token_of(const Formula* formula, Literal literal) noexcept nogil:
    return <size_t> formula.variables + variable_of(literal)


cdef inline bint is_falsified(const Sum* sums, ClauseIndex clause) noexcept nogil:
    if Sum is Narrow:
        return sums[clause] == 0
    else:
        return sums[clause] <= WEIGHT_MASK


cdef inline bint pending_is_untidy(const Tally* tally) noexcept nogil:
    return tally.pending_size > tally.pending_limit


cdef inline ClauseIndex take_oldest(Tally* tally) noexcept nogil:
    require(tally.pending_head < tally.pending_size)
    tally.pending_head += 1
    return tally.pending[tally.pending_head - 1]


cdef inline ClauseIndex upcoming(const Tally* tally, size_t distance) noexcept nogil:
    """What `take_oldest` gives after `distance` other clauses; an arbitrary clause if there are too few."""
    require(distance < LOOK_AHEAD)
    return tally.pending[tally.pending_head + distance]


cdef inline ClauseIndex take_any(Tally* tally, Random* random) noexcept nogil:
    require(tally.pending_head == 0)
    require(tally.pending_size > 0)
    cdef size_t index = random_below(random, tally.pending_size)
    cdef ClauseIndex clause = tally.pending[index]
    tally.pending_size -= 1
    tally.pending[index] = tally.pending[tally.pending_size]
    return clause


cdef inline void flip_narrow(Tally* tally, const Formula* formula, Literal literal) noexcept nogil:
    """Account for `literal` becoming true."""
    cdef Narrow* sums = tally.narrow
    cdef uint32_t* breaks = tally.breaks
    cdef ClauseIndex* pending = tally.pending
    cdef size_t token = token_of(formula, literal)
    cdef size_t index, total, size = tally.pending_size
    cdef ClauseIndex clause

    cdef const ClauseIndex* clauses = occurrences_of(formula, literal)
    for index in range(occurrence_count(formula, literal)):
        clause = clauses[index]
        total = sums[clause]
        sums[clause] = total + token
        breaks[total] -= 1
    breaks[token] = tally.falsified - breaks[0]

    clauses = occurrences_of(formula, negate(literal))
    for index in range(occurrence_count(formula, negate(literal))):
        clause = clauses[index]
        total = sums[clause] - token
        sums[clause] = total
        breaks[total] += 1
        pending[size] = clause
        size += total == 0
    tally.pending_size = size
    tally.falsified = breaks[0]


cdef inline void flip_wide(Tally* tally, const Formula* formula, Literal literal) noexcept nogil:
    """Account for `literal` becoming true.

    Each list is walked without a branch, so that its cache misses overlap, and the sums that matter to a
    break count are sifted out for a second pass.
    """
    cdef Wide* sums = tally.wide
    cdef Wide* sifted = tally.sifted
    cdef uint32_t* breaks = tally.breaks
    cdef ClauseIndex* pending = tally.pending
    cdef Wide token = <Wide> token_of(formula, literal) << WEIGHT_BITS
    cdef Wide safe = <Wide> formula.variables * 2 << WEIGHT_BITS
    cdef Wide total
    cdef size_t index, count = 0, made = 0, size = tally.pending_size
    cdef ClauseIndex clause

    cdef const ClauseIndex* clauses = occurrences_of(formula, literal)
    for index in range(occurrence_count(formula, literal)):
        clause = clauses[index]
        total = sums[clause]
        sums[clause] = total + token
        sifted[count] = total
        count += total < safe
    breaks[0] = 0
    for index in range(count):
        total = sifted[index]
        breaks[total >> WEIGHT_BITS] -= total & WEIGHT_MASK
        made += total <= WEIGHT_MASK
    breaks[token >> WEIGHT_BITS] = -breaks[0]

    count = 0
    clauses = occurrences_of(formula, negate(literal))
    for index in range(occurrence_count(formula, negate(literal))):
        clause = clauses[index]
        total = sums[clause] - token
        sums[clause] = total
        sifted[count] = total
        count += total < safe
        pending[size] = clause
        size += total <= WEIGHT_MASK
    for index in range(count):
        total = sifted[index]
        breaks[total >> WEIGHT_BITS] += total & WEIGHT_MASK
    tally.falsified += size - tally.pending_size - made
    tally.pending_size = size
