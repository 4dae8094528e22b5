"""256 truth values side by side, one for each assumption that is looked at.

Lane 0 assumes nothing and lane 1 is unused. Lanes 2i and 2i + 1 assume the two signs of one variable.
Functions take lanes by pointer, since the calling convention for vectors depends on the instruction set.
"""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport lowest_bit


cdef extern from * nogil:
    """
    #include <stdint.h>
    typedef uint64_t treengeling_lanes __attribute__((vector_size(32), aligned(8)));
    #define treengeling_spread(word) ((treengeling_lanes) {word, word, word, word})
    #define treengeling_words(lanes) ((uint64_t*) (lanes))
    #define treengeling_any(lanes) ({ treengeling_lanes v = lanes; (v[0] | v[1] | v[2] | v[3]) != 0; })
    #define TREENGELING_PORTABLE __attribute__((flatten)) void
    #ifdef __x86_64__
    #define TREENGELING_WIDE __attribute__((flatten, target("avx2"))) void
    #define treengeling_has_wide() __builtin_cpu_supports("avx2")
    #else
    #define TREENGELING_WIDE TREENGELING_PORTABLE
    #define treengeling_has_wide() 0
    #endif
    """
    ctypedef uint64_t Lanes "treengeling_lanes"
    Lanes spread "treengeling_spread"(uint64_t word) noexcept
    uint64_t* words_of "treengeling_words"(const Lanes* lanes) noexcept
    bint any_lane "treengeling_any"(Lanes lanes) noexcept
    # Return types of a function that is compiled with all that it calls: for any CPU, or for AVX2.
    ctypedef void Portable "TREENGELING_PORTABLE"
    ctypedef void Wide "TREENGELING_WIDE"
    bint has_wide_vectors "treengeling_has_wide"() noexcept


cdef enum:
    LANES = 256
    PAIRS = 128
    LANE_WORDS = 4


cdef inline uint64_t even_bits() noexcept nogil:
    return 0x5555555555555555ULL


cdef inline bint in_lane(const Lanes* lanes, uint32_t lane) noexcept nogil:
    return words_of(lanes)[lane >> 6] >> (lane & 63) & 1


cdef inline void set_lane(Lanes* lanes, uint32_t lane) noexcept nogil:
    words_of(lanes)[lane >> 6] |= 1ULL << (lane & 63)


cdef inline void set_pair(Lanes* lanes, uint32_t pair) noexcept nogil:
    words_of(lanes)[pair >> 5] |= 3ULL << (2 * pair & 63)


cdef inline void clear_pair(Lanes* lanes, uint32_t pair) noexcept nogil:
    words_of(lanes)[pair >> 5] &= ~(3ULL << (2 * pair & 63))


cdef inline uint32_t take_lane(Lanes* lanes) noexcept nogil:
    """Clear the lowest lane that is set, and return it; LANES if there is none."""
    cdef uint64_t* words = words_of(lanes)
    cdef uint32_t index, lane
    for index in range(LANE_WORDS):
        if words[index]:
            lane = 64 * index + lowest_bit(words[index])
            words[index] &= words[index] - 1
            return lane
    return LANES
