"""Growable arrays, and sorting by rank."""

from libc.string cimport memcpy, memset

from treengeling.nodes.base.memory cimport reallocate


cdef enum:
    INSERTION_SORT_SIZE = 40


cdef void* grow(void* data, size_t* capacity, size_t needed, size_t item_bytes) noexcept nogil:
    capacity[0] = max(needed, capacity[0] + capacity[0] // 2 + 16)
    return reallocate(data, capacity[0] * item_bytes)


cdef void sort_keys(Keys* keys) noexcept nogil:
    """Sort by rising rank. Keys of equal rank keep their order."""
    if keys.size <= INSERTION_SORT_SIZE:
        insertion_sort(keys.data, keys.size)
        return
    if keys.capacity < 2 * keys.size:
        keys.data = <uint64_t*> grow(keys.data, &keys.capacity, 2 * keys.size, sizeof(uint64_t))
    radix_sort(keys.data, keys.data + keys.size, keys.size)


cdef void insertion_sort(uint64_t* keys, size_t size) noexcept nogil:
    cdef size_t index, hole
    cdef uint64_t key
    for index in range(1, size):
        key = keys[index]
        hole = index
        while hole and keys[hole - 1] >> 32 > key >> 32:
            keys[hole] = keys[hole - 1]
            hole -= 1
        keys[hole] = key


cdef void radix_sort(uint64_t* keys, uint64_t* spare, size_t size) noexcept nogil:
    cdef uint32_t starts[256]
    cdef uint64_t* source = keys
    cdef uint64_t* target = spare
    cdef uint64_t varying = 0
    cdef uint32_t total, digit, shift
    cdef size_t index
    for index in range(size):
        varying |= keys[index] ^ keys[0]
    for shift in range(32, 64, 8):
        if not (varying >> shift) & 255:
            continue
        memset(starts, 0, sizeof(starts))
        for index in range(size):
            starts[(source[index] >> shift) & 255] += 1
        total = 0
        for digit in range(256):
            total += starts[digit]
            starts[digit] = total - starts[digit]
        for index in range(size):
            digit = (source[index] >> shift) & 255
            target[starts[digit]] = source[index]
            starts[digit] += 1
        source, target = target, source
    if source != keys:
        memcpy(keys, source, size * sizeof(uint64_t))
