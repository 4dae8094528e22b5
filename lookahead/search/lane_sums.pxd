"""A weighted sum for each lane, kept as bit planes, so that adding a mask costs a few vector operations.

Weights are rounded to 1 or 1.5 times a power of two. Masks of one weight wait until there are sixteen, which
a tree of full adders then folds into the planes.
"""

from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from treengeling.lookahead.search.lanes cimport LANE_WORDS, Lanes, any_lane, spread, words_of
from treengeling.nodes.base.intrinsics cimport require


cdef enum:
    PLANES = 32
    BATCH = 16
    CLASSES = 46
    OCTAVE = 1 << 16
    LIGHTEST = -14 * OCTAVE  # what the lowest plane counts
    HEAVIEST = 8 * OCTAVE


cdef struct LaneSums:
    Lanes planes[2][PLANES]  # for the powers of two, and for 1.5 times them
    Lanes waiting[CLASSES][BATCH]
    uint32_t counts[CLASSES]


cdef inline void clear_sums(LaneSums* lane_sums) noexcept nogil:
    memset(lane_sums.planes, 0, sizeof(lane_sums.planes))
    memset(lane_sums.counts, 0, sizeof(lane_sums.counts))


cdef inline int32_t logarithm(float weight) noexcept nogil:
    """A rough logarithm to the base 2, in units of 2^-16. Logarithms add up where weights multiply."""
    cdef int32_t bits = 0
    memcpy(&bits, &weight, sizeof(bits))
    return (bits >> 7) - 127 * OCTAVE


cdef inline void add_weight(LaneSums* lane_sums, const Lanes* mask, int32_t weight) noexcept nogil:
    """The weight is a logarithm, from LIGHTEST to HEAVIEST."""
    require(LIGHTEST <= weight <= HEAVIEST)
    cdef size_t kind = <uint32_t> (weight - LIGHTEST + OCTAVE // 4) // (OCTAVE // 2)
    cdef uint32_t waiting = lane_sums.counts[kind]
    lane_sums.waiting[kind][waiting] = mask[0]
    lane_sums.counts[kind] = waiting + 1
    if waiting == BATCH - 1:
        fold(lane_sums, kind)


cdef inline void fold(LaneSums* lane_sums, int kind) noexcept nogil:
    cdef Lanes* masks = lane_sums.waiting[kind]
    cdef Lanes* planes = lane_sums.planes[kind & 1]
    cdef Lanes total, partial, carry
    cdef int level, index, plane = kind >> 1
    for level in range(4):
        total = planes[plane + level]
        for index in range(BATCH >> level + 1):
            partial = total ^ masks[2 * index]
            carry = total & masks[2 * index] | partial & masks[2 * index + 1]
            total = partial ^ masks[2 * index + 1]
            masks[index] = carry
        planes[plane + level] = total
    for index in range(plane + 4, plane + 10):
        planes[index], carry = planes[index] ^ carry, planes[index] & carry
    plane += 10
    while plane < PLANES and any_lane(carry):
        planes[plane], carry = planes[plane] ^ carry, planes[plane] & carry
        plane += 1
    lane_sums.counts[kind] = 0


cdef inline void read_sums(LaneSums* lane_sums, float* sums) noexcept nogil:
    """Write one sum for each lane. `lane_sums` must be cleared before its next use."""
    cdef int kind, index, bit
    cdef uint64_t whole, half
    for kind in range(CLASSES):
        if lane_sums.counts[kind]:
            for index in range(lane_sums.counts[kind], BATCH):
                lane_sums.waiting[kind][index] = spread(0)
            fold(lane_sums, kind)
    transpose(lane_sums.planes[0])
    transpose(lane_sums.planes[1])
    for index in range(LANE_WORDS):
        for bit in range(PLANES):
            whole = words_of(&lane_sums.planes[0][bit])[index]
            half = words_of(&lane_sums.planes[1][bit])[index]
            sums[64 * index + bit] = <uint32_t> whole + <float> 1.5 * <uint32_t> half
            sums[64 * index + 32 + bit] = <uint32_t> (whole >> 32) + <float> 1.5 * <uint32_t> (half >> 32)


cdef inline void transpose(Lanes* planes) noexcept nogil:
    """Transpose each block of 32 planes and 32 lanes, by swapping ever smaller squares."""
    cdef uint64_t mask = 0x0000ffff0000ffffULL
    cdef int row, width = 16
    cdef Lanes difference
    while width:
        for row in range(PLANES):
            if not row & width:
                difference = (planes[row] >> width ^ planes[row + width]) & spread(mask)
                planes[row + width] ^= difference
                planes[row] ^= difference << width
        width >>= 1
        mask ^= mask << width
