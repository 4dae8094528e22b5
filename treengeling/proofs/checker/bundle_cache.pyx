"""Keep the bundles that one piece assumed for the next, which mostly assumes the same clauses.

All of this happens between two pieces, with an empty trail.
"""

from libc.stdint cimport UINT32_MAX
from libc.stdlib cimport free
from libc.string cimport memset

from treengeling.proofs.checker.buffers cimport extend_with_zeros, push, release_words
from treengeling.proofs.checker.formula cimport collect_garbage_if_due, deactivate, insert_clause
from treengeling.proofs.checker.reader cimport LEMMA, Reader, read_record, supply
from treengeling.proofs.checker.state cimport CORE_TIER, take_clause
from treengeling.proofs.checker.store cimport (
    FIRST_CLAUSE, HAD_REPEATS, NO_CLAUSE, Clause, clause_at, words_of,
)

from treengeling.errors import ProofError


cdef CachedBundle* bundle_at(BundleCache* cache, size_t slot) except NULL nogil:
    """Makes room for the slot, which may move the other bundles."""
    if slot >= cache.count:
        cache.slots = <CachedBundle*> extend_with_zeros(
            cache.slots, cache.count, 2 * slot + 1, sizeof(CachedBundle)
        )
        cache.count = 2 * slot + 1
    return &cache.slots[slot]


cdef int load_bundle(
    State* state, BundleCache* cache, uint32_t slot, const uint8_t* records, size_t size,
    const uint8_t* wanted, size_t count,
) except -1 nogil:
    """Make the formula have exactly the wanted clauses of the slot's bundle."""
    cdef CachedBundle* bundle = bundle_at(cache, slot)
    cdef Reader reader
    cdef size_t index
    memset(&reader, 0, sizeof(Reader))
    reader.binary = True
    if not bundle.starts.size:
        index_records(bundle, records, size)
    if count != bundle.refs.size or count + 1 != bundle.starts.size or bundle.starts.data[count] != size:
        refuse("a bundle doesn't have the clauses that the piece takes from it")
    try:
        for index in range(count):
            if wanted[index] and bundle.refs.data[index] == NO_CLAUSE:
                supply(&reader, records + bundle.starts.data[index], record_size(bundle, index))
                if read_record(&reader) != LEMMA:
                    refuse("a bundle has a record that is no clause")
                if take_clause(state, &reader.literals, False):
                    place(state, cache, slot, index, insert_clause(state, CORE_TIER))
                    if state.clause.literals.size < reader.literals.size:
                        clause_at(&state.store, bundle.refs.data[index]).flags |= HAD_REPEATS
            elif not wanted[index] and bundle.refs.data[index] != NO_CLAUSE:
                deactivate(state, bundle.refs.data[index])
                bundle.refs.data[index] = NO_CLAUSE
    finally:
        release_words(&reader.literals)
    return 0


cdef inline size_t record_size(const CachedBundle* bundle, size_t index) noexcept nogil:
    return bundle.starts.data[index + 1] - bundle.starts.data[index]


cdef int index_records(CachedBundle* bundle, const uint8_t* records, size_t size) except -1 nogil:
    cdef size_t index
    if size > UINT32_MAX:
        refuse("a bundle has over 4 GiB")
    push(&bundle.starts, 0)
    for index in range(size):
        if not records[index]:
            push(&bundle.starts, <uint32_t> index + 1)
    while bundle.refs.size + 1 < bundle.starts.size:
        push(&bundle.refs, NO_CLAUSE)
    return 0


cdef int unload_bundle(State* state, BundleCache* cache, uint32_t slot) except -1 nogil:
    cdef CachedBundle* bundle = bundle_at(cache, slot)
    cdef ClauseRef ref
    for ref in bundle.refs.data[:bundle.refs.size]:
        if ref != NO_CLAUSE:
            deactivate(state, ref)
    release_words(&bundle.starts)
    release_words(&bundle.refs)
    return 0


cdef int append_to_bundle(State* state, BundleCache* cache, uint32_t slot, ClauseRef ref) except -1 nogil:
    """Append a live clause to the slot of a bundle that is being made."""
    cdef CachedBundle* bundle = bundle_at(cache, slot)
    push(&bundle.refs, NO_CLAUSE)
    return place(state, cache, slot, bundle.refs.size - 1, ref)


cdef int place(State* state, BundleCache* cache, uint32_t slot, size_t index, ClauseRef ref) except -1 nogil:
    cdef Clause* clause = clause_at(&state.store, ref)
    clause.slot, clause.index = slot, <uint32_t> index
    cache.slots[slot].refs.data[index] = ref
    return push(&cache.short_clauses, ref) if clause.size < 2 else 0


cdef int compact_cache(State* state, BundleCache* cache) except -1 nogil:
    """Every live clause must be in a cached bundle."""
    cdef size_t ref = FIRST_CLAUSE
    cdef const Clause* clause
    if not collect_garbage_if_due(state):
        return 0
    cache.short_clauses.size = 0
    while ref < state.store.arena.size:
        clause = clause_at(&state.store, ref)
        place(state, cache, clause.slot, clause.index, <ClauseRef> ref)
        ref += words_of(clause)
    return 0


cdef void release_cache(BundleCache* cache) noexcept nogil:
    cdef size_t slot
    for slot in range(cache.count):
        release_words(&cache.slots[slot].starts)
        release_words(&cache.slots[slot].refs)
    free(cache.slots)
    release_words(&cache.short_clauses)


cdef int refuse(str problem) except -1 with gil:
    raise ProofError(problem)
