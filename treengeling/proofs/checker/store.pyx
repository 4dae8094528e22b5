"""Hold the clauses in one arena, with a hash table that finds a live clause by its set of literals."""

from libc.stdint cimport UINT32_MAX
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove, memset

from treengeling.proofs.checker.buffers cimport extend_with_zeros, release_words, reserve
from treengeling.proofs.checker.pacing cimport spend


cdef ClauseRef store_clause(
    Store* store, const Words* literals, uint32_t hash, uint32_t flags
) except 0 nogil:
    cdef size_t ref = next_ref(store)
    cdef size_t end = ref + HEADER_WORDS + literals.size
    if end > UINT32_MAX:
        with gil:
            raise MemoryError("the proof checker can't hold more than 16 GiB of clauses")
    reserve(&store.arena, end - store.arena.size)
    store.arena.size = end
    cdef Clause* clause = clause_at(store, ref)
    clause[0] = Clause(NO_SLOT, 0, NO_CLAUSE, hash, flags, <uint32_t> literals.size, 2)
    if literals.size:
        memcpy(literals_of(clause), literals.data, literals.size * sizeof(Literal))
    return <ClauseRef> ref


cdef int list_clause(Store* store, ClauseRef ref, size_t* ticks) except -1 nogil:
    if 2 * store.listed >= store.bucket_count:
        double_buckets(store, ticks)
    link(store, ref)
    store.listed += 1
    return 0


cdef int unlist_clause(Store* store, ClauseRef ref, size_t* ticks) except -1 nogil:
    """It must be listed. It stays in the arena."""
    cdef ClauseRef* place = bucket_for(store, clause_at(store, ref).hash)
    while place[0] != ref:
        place = &clause_at(store, place[0]).next_in_bucket
        spend(ticks, 1)
    place[0] = clause_at(store, ref).next_in_bucket
    store.listed -= 1
    return 0


cdef long long find_clause(
    const Store* store, uint32_t hash, size_t size, const uint8_t* is_member, size_t* ticks
) except -1 nogil:
    """A listed clause with exactly the marked literals, or NO_CLAUSE."""
    cdef ClauseRef ref = bucket_for(store, hash)[0] if store.listed else <ClauseRef> NO_CLAUSE
    cdef const Clause* clause
    while ref != NO_CLAUSE:
        clause = clause_at(store, ref)
        if clause.hash == hash and clause.size == size and has_only(clause, is_member):
            break
        ref = clause.next_in_bucket
        spend(ticks, 1)
    return ref


cdef int compact_store(Store* store, size_t* ticks) except -1 nogil:
    """Keep only the live clauses. Every reference held elsewhere becomes invalid."""
    cdef size_t source = FIRST_CLAUSE, target = FIRST_CLAUSE, words
    cdef Clause* clause
    if store.bucket_count:
        memset(store.buckets, 0, store.bucket_count * sizeof(ClauseRef))
    while source < store.arena.size:
        clause = clause_at(store, source)
        words = words_of(clause)
        if clause.flags & LIVE:
            memmove(clause_at(store, target), clause, words * sizeof(uint32_t))
            if not clause_at(store, target).flags & FACT:
                link(store, <ClauseRef> target)
            target += words
        source += words
        spend(ticks, 1)
    store.arena.size = min(store.arena.size, target)
    store.dead_words = 0
    return 0


cdef void release_store(Store* store) noexcept nogil:
    release_words(&store.arena)
    free(store.buckets)


cdef inline bint has_only(const Clause* clause, const uint8_t* is_member) noexcept nogil:
    cdef size_t index
    for index in range(clause.size):
        if not is_member[literals_of(clause)[index]]:
            return False
    return True


cdef inline void link(Store* store, ClauseRef ref) noexcept nogil:
    cdef Clause* clause = clause_at(store, ref)
    cdef ClauseRef* bucket = bucket_for(store, clause.hash)
    clause.next_in_bucket = bucket[0]
    bucket[0] = ref


cdef int double_buckets(Store* store, size_t* ticks) except -1 nogil:
    cdef size_t old_count = store.bucket_count, count = max(<size_t> 64, 2 * old_count), index
    cdef ClauseRef ref, following
    store.buckets = <ClauseRef*> extend_with_zeros(store.buckets, old_count, count, sizeof(ClauseRef))
    store.bucket_count = count
    # A clause stays in its bucket or moves to the new half, so none is met twice.
    for index in range(old_count):
        ref = store.buckets[index]
        store.buckets[index] = NO_CLAUSE
        while ref != NO_CLAUSE:
            following = clause_at(store, ref).next_in_bucket
            link(store, ref)
            ref = following
            spend(ticks, 1)
    return 0
