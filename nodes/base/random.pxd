"""A 64-bit linear congruential generator, of which only the upper half is used."""

from libc.stdint cimport uint32_t, uint64_t


cdef struct Random:
    uint64_t state


cdef inline uint32_t random_word(Random* random) noexcept nogil:
    random.state = random.state * 6364136223846793005ULL + 1442695040888963407ULL
    return <uint32_t> (random.state >> 32)


cdef inline void seed_random(Random* random, uint64_t seed) noexcept nogil:
    random.state = (seed + 1) * 0x9e3779b97f4a7c15ULL
    random.state ^= random.state >> 31
    random_word(random)


cdef inline uint32_t random_below(Random* random, uint32_t bound) noexcept nogil:
    return <uint32_t> (<uint64_t> random_word(random) * bound >> 32)


cdef inline double random_fraction(Random* random) noexcept nogil:
    return random_word(random) / 4294967296.0
