from cpython.pythread cimport PyThread_type_lock
from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.count.naturals cimport Natural


cdef enum:
    SHARD_BITS = 6
    SHARDS = 1 << SHARD_BITS


cdef struct Key:
    const uint32_t* words
    uint32_t size
    uint64_t hash


cdef struct Generation:
    uint64_t* slots  # the low half of a hash, and one more than the entry's offset; 0 if empty
    size_t slot_count  # a power of two
    size_t entries
    uint32_t* words
    size_t size
    size_t capacity


cdef struct Shard:
    PyThread_type_lock lock
    Generation young
    Generation old


cdef struct Cache:
    Shard shards[SHARDS]
    size_t generation_bytes


cdef bint open_cache(Cache* cache, size_t limit) noexcept
cdef void close_cache(Cache* cache) noexcept
cdef size_t cache_bytes(const Cache* cache) noexcept nogil
cdef bint look_up(Cache* cache, Key key, Natural* count, float* cost) noexcept nogil
cdef void store(Cache* cache, Key key, const Natural* count, float cost) noexcept nogil
