"""The counts of components, in bounded memory, for all threads of a host.

An entry holds its whole key, so no count rests on a hash. Each shard has a lock and two generations. When the
young one is full, the old one is dropped. A hit in the old one is stored anew, so what is in use stays.

No counter owns this memory, so it is not from a pool. Where the system gives no more, nothing is stored.
"""

from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock, PyThread_release_lock,
)
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy, memset

from treengeling.nodes.base.intrinsics cimport require


cdef enum:
    ENTRY_WORDS = 3
    FIRST_SLOTS = 4
    SLOT_SHARE = 4  # the slots take at most one in so many bytes of a generation


# The key follows, and then the digits of the count.
cdef struct Entry:
    uint32_t key_size
    uint32_t digits
    float cost


cdef bint open_cache(Cache* cache, size_t limit) noexcept:
    """Of a zeroed cache. False if there is no memory for its locks."""
    cdef uint32_t shard
    cache.generation_bytes = min(limit // (2 * SHARDS), 1ULL << 33)
    for shard in range(SHARDS):
        cache.shards[shard].lock = PyThread_allocate_lock()
        if not cache.shards[shard].lock:
            return False
    return True


cdef void close_cache(Cache* cache) noexcept:
    cdef Shard* shard = cache.shards
    while shard < cache.shards + SHARDS and shard.lock:
        PyThread_free_lock(shard.lock)
        free(shard.young.slots)
        free(shard.young.words)
        free(shard.old.slots)
        free(shard.old.words)
        shard += 1


cdef size_t cache_bytes(const Cache* cache) noexcept nogil:
    cdef const Shard* shard
    cdef size_t total = 0
    cdef uint32_t index
    for index in range(SHARDS):
        shard = cache.shards + index
        total += (shard.young.slot_count + shard.old.slot_count) * sizeof(uint64_t)
        total += (shard.young.capacity + shard.old.capacity) * sizeof(uint32_t)
    return total


cdef bint look_up(Cache* cache, Key key, Natural* count, float* cost) noexcept nogil:
    """`count` must have room, since a failed allocation would leave the lock held."""
    cdef Shard* shard = cache.shards + (key.hash >> (64 - SHARD_BITS))
    PyThread_acquire_lock(shard.lock, WAIT_LOCK)
    cdef const Entry* entry = find(&shard.young, key)
    cdef bint is_young = entry != NULL
    if not is_young:
        entry = find(&shard.old, key)
    if entry:
        require(entry.digits <= count.capacity)
        count.size, cost[0] = entry.digits, entry.cost
        memcpy(count.data, <const uint32_t*> (entry + 1) + key.size, count.size * sizeof(uint32_t))
        if not is_young:
            insert(shard, cache.generation_bytes, key, count, cost[0])
    PyThread_release_lock(shard.lock)
    return entry != NULL


cdef void store(Cache* cache, Key key, const Natural* count, float cost) noexcept nogil:
    cdef Shard* shard = cache.shards + (key.hash >> (64 - SHARD_BITS))
    PyThread_acquire_lock(shard.lock, WAIT_LOCK)
    if not find(&shard.young, key):  # else another thread has been quicker
        insert(shard, cache.generation_bytes, key, count, cost)
    PyThread_release_lock(shard.lock)


cdef inline const Entry* find(const Generation* generation, Key key) noexcept nogil:
    cdef size_t mask = generation.slot_count - 1, slot = <uint32_t> key.hash & mask
    cdef const Entry* entry
    while generation.entries and generation.slots[slot]:
        if generation.slots[slot] >> 32 == <uint32_t> key.hash:
            entry = <const Entry*> (generation.words + <uint32_t> generation.slots[slot] - 1)
            if entry.key_size == key.size and not memcmp(entry + 1, key.words, key.size * sizeof(uint32_t)):
                return entry
        slot = (slot + 1) & mask
    return NULL


cdef void insert(Shard* shard, size_t limit, Key key, const Natural* count, float cost) noexcept nogil:
    cdef size_t words = ENTRY_WORDS + key.size + count.size
    cdef Generation* young = &shard.young
    if words > most_words(limit):
        return
    if not make_room(young, words, limit):
        shard.young, shard.old = shard.old, shard.young
        young.entries = young.size = 0
        if young.slots:
            memset(young.slots, 0, young.slot_count * sizeof(uint64_t))
        if not make_room(young, words, limit):
            return
    cdef uint32_t* entry = young.words + young.size
    (<Entry*> entry)[0] = Entry(key.size, count.size, cost)
    memcpy(entry + ENTRY_WORDS, key.words, key.size * sizeof(uint32_t))
    if count.size:
        memcpy(entry + ENTRY_WORDS + key.size, count.data, count.size * sizeof(uint32_t))
    place(young.slots, young.slot_count, key.hash << 32 | young.size + 1)
    young.size += words
    young.entries += 1


cdef inline size_t most_words(size_t limit) noexcept nogil:
    return (limit - limit // SLOT_SHARE) // sizeof(uint32_t)


cdef inline void place(uint64_t* slots, size_t count, uint64_t value) noexcept nogil:
    cdef size_t slot = value >> 32 & (count - 1)
    while slots[slot]:
        slot = (slot + 1) & (count - 1)
    slots[slot] = value


cdef bint make_room(Generation* generation, size_t words, size_t limit) noexcept nogil:
    cdef size_t capacity = min(2 * (generation.size + words), most_words(limit))
    cdef void* moved
    if generation.size + words > generation.capacity:
        if generation.size + words > capacity:
            return False
        moved = realloc(generation.words, capacity * sizeof(uint32_t))
        if not moved:
            return False
        generation.words, generation.capacity = <uint32_t*> moved, capacity
    return 4 * (generation.entries + 1) <= 3 * generation.slot_count or double_slots(generation, limit)


cdef bint double_slots(Generation* generation, size_t limit) noexcept nogil:
    cdef size_t slot, count = max(2 * generation.slot_count, <size_t> FIRST_SLOTS)
    if count * sizeof(uint64_t) > limit // SLOT_SHARE:
        return False
    cdef uint64_t* slots = <uint64_t*> calloc(count, sizeof(uint64_t))
    if not slots:
        return False
    for slot in range(generation.slot_count):
        if generation.slots[slot]:
            place(slots, count, generation.slots[slot])
    free(generation.slots)
    generation.slots, generation.slot_count = slots, count
    return True
