"""What a walk may vary: where it starts, how greedy it is, and how much each clause counts."""

from libc.math cimport pow
from libc.stdint cimport uint32_t

from treengeling.nodes.base.random cimport Random, random_below
from treengeling.nodes.walk.uniform cimport Shape

cdef double LEAST_ODDS = 1e-300
cdef double POLYNOMIAL_OFFSET = 0.9
cdef double POLYNOMIAL_EXPONENT = 2.06
cdef double[5] BASES = [2.5, 2.85, 3.7, 5.1, 7.4]  # for lengths 3 to 7


cdef Strategy default_strategy(const Shape* shape) noexcept nogil:
    """The strategy of the first walk, and the only one on a uniform random formula."""
    cdef Strategy strategy = Strategy(FROM_BEST, False, base_for(shape.longest), EQUAL, 1)
    if shape.uniform:
        # The mean, because a few long resolvents don't change the nature of the formula.
        strategy.polynomial = shape.mean_length < 3.5
        strategy.base = POLYNOMIAL_EXPONENT if strategy.polynomial else base_for(shape.mean_length)
    return strategy


cdef Strategy draw_strategy(const Shape* shape, Random* random) noexcept nogil:
    cdef Strategy strategy = default_strategy(shape)
    strategy.start = <Start> random_below(random, FROM_RANDOM + 1)
    cdef uint32_t curve = random_below(random, 4)
    if curve == 0:
        strategy.polynomial = True
        strategy.base = POLYNOMIAL_EXPONENT
    elif curve == 1:
        strategy.base = 2
    if not shape.one_length:
        strategy.weighting = <Weighting> random_below(random, SHORT_HEAVY + 1)
    if strategy.weighting != EQUAL:
        strategy.heaviest = 2 + random_below(random, MAXIMUM_WEIGHT - 1)
    return strategy


cdef double base_for(double length) noexcept nogil:
    if length <= 3:
        return BASES[0]
    if length >= 7:
        return BASES[4]
    cdef uint32_t below = <uint32_t> length
    return BASES[below - 3] + (length - below) * (BASES[below - 2] - BASES[below - 3])


cdef void fill_odds(double* odds, const Strategy* strategy) noexcept nogil:
    """Tabulate, by break count, how likely a variable is to be flipped. No entry is zero."""
    cdef double power = 1
    cdef int breaks
    for breaks in range(ODDS_SIZE):
        odds[breaks] = pow(POLYNOMIAL_OFFSET + breaks, -strategy.base) if strategy.polynomial else power
        power = max(power / strategy.base, LEAST_ODDS)
