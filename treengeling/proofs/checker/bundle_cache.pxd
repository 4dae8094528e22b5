from libc.stdint cimport uint8_t, uint32_t

from treengeling.proofs.checker.buffers cimport Words
from treengeling.proofs.checker.state cimport State
from treengeling.proofs.checker.store cimport ClauseRef


# The clauses of one bundle.
cdef struct CachedBundle:
    Words starts  # of its records, and the end of the last
    Words refs  # NO_CLAUSE for those that are not in the formula


cdef struct BundleCache:
    CachedBundle* slots
    size_t count
    Words short_clauses  # of under two literals, which have no watches; some are dead


cdef CachedBundle* bundle_at(BundleCache* cache, size_t slot) except NULL nogil
cdef int load_bundle(
    State* state, BundleCache* cache, uint32_t slot, const uint8_t* records, size_t size,
    const uint8_t* wanted, size_t count,
) except -1 nogil
cdef int unload_bundle(State* state, BundleCache* cache, uint32_t slot) except -1 nogil
cdef int append_to_bundle(State* state, BundleCache* cache, uint32_t slot, ClauseRef ref) except -1 nogil
cdef int compact_cache(State* state, BundleCache* cache) except -1 nogil
cdef void release_cache(BundleCache* cache) noexcept nogil
