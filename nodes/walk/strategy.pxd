from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.random cimport Random
from treengeling.nodes.walk.uniform cimport Shape


cdef enum Start:
    FROM_BEST
    FROM_FALSE
    FROM_TRUE
    FROM_RANDOM


cdef enum Weighting:
    EQUAL
    LONG_HEAVY
    SHORT_HEAVY


cdef enum:
    ODDS_SIZE = 1024
    MAXIMUM_WEIGHT = 5  # must fit the tally's WEIGHT_BITS


cdef struct Strategy:
    Start start
    bint polynomial
    double base  # of the exponential, or the exponent of the polynomial
    Weighting weighting
    uint32_t heaviest  # the largest clause weight; the smallest is 1


# Knuth's reluctant doubling: `factor` runs through 1, 1, 2, 1, 1, 2, 4, 1, ...
cdef struct Doubling:
    uint64_t sequence
    uint64_t factor


cdef Strategy default_strategy(const Shape* shape) noexcept nogil
cdef Strategy draw_strategy(const Shape* shape, Random* random) noexcept nogil
cdef void fill_odds(double* odds, const Strategy* strategy) noexcept nogil


cdef inline void double_reluctantly(Doubling* doubling) noexcept nogil:
    if doubling.sequence & -doubling.sequence == doubling.factor:
        doubling.sequence += 1
        doubling.factor = 1
    else:
        doubling.factor *= 2


cdef inline uint32_t weight_of(const Strategy* strategy, const Shape* shape, uint32_t length) noexcept nogil:
    if strategy.weighting == EQUAL:
        return 1
    cdef uint64_t rank = length - shape.shortest
    if strategy.weighting == SHORT_HEAVY:
        rank = shape.longest - length
    return 1 + rank * (strategy.heaviest - 1) // (shape.longest - shape.shortest)
