"""What Cython can't say: branch hints, prefetching, relaxed atomics, bit counts and assertions."""

from libc.stdint cimport uint32_t, uint64_t


cdef extern from * nogil:
    """
    #include <assert.h>
    #ifdef NDEBUG
    #define TREENGELING_CHECKED 0
    #else
    #define TREENGELING_CHECKED 1
    #endif
    #define treengeling_bit_length(word) (63 - __builtin_clzll(2ULL * (word) + 1))
    #define treengeling_load(flag) __atomic_load_n(flag, __ATOMIC_RELAXED)
    #define treengeling_store(flag, value) __atomic_store_n(flag, value, __ATOMIC_RELAXED)
    """
    # True in the `assert` and `sanitize` builds. It guards checks that cost more than a comparison.
    const bint CHECKED "TREENGELING_CHECKED"
    void require "assert"(bint condition) noexcept
    bint likely(bint condition) noexcept
    bint unlikely(bint condition) noexcept
    void prefetch "__builtin_prefetch"(const void* address) noexcept
    int count_bits "__builtin_popcountll"(uint64_t word) noexcept
    int lowest_bit "__builtin_ctzll"(uint64_t word) noexcept
    int bit_length "treengeling_bit_length"(uint32_t word) noexcept
    int load_flag "treengeling_load"(const int* flag) noexcept
    void store_flag "treengeling_store"(int* flag, int value) noexcept
