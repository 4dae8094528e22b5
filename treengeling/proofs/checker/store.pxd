from libc.stdint cimport uint8_t, uint32_t

from treengeling.proofs.checker.buffers cimport Words
from treengeling.proofs.checker.literals cimport Literal

# An offset in the arena.
ctypedef uint32_t ClauseRef

cdef enum:
    NO_CLAUSE = 0
    FIRST_CLAUSE = 1
    HEADER_WORDS = 7
    NO_SLOT = 0x7FFFFFFF  # the slot of a lemma

# A clause's flags.
cdef enum:
    CORE = 1  # propagated first, and a candidate in RAT checks
    LIVE = 2  # part of the formula at this point of the proof, and in the table unless it is a FACT
    NEEDED = 4  # the refutation depends on it; it joins the core when the current check is over
    FACT = 8  # the checker's own unit clause for a literal of the top level; no deletion finds it
    VISITED = 16  # by the current RAT check
    USED = 32  # it stays when the proof is trimmed
    HAD_REPEATS = 64  # an input clause that the formula gives with some literal more than once


# The literals follow the header. The first two are watched.
cdef struct Clause:
    uint32_t slot  # with `index`, where it came from; each kind of checker has its own use for them
    uint32_t index
    ClauseRef next_in_bucket  # of a FACT: the clause that implied it
    uint32_t hash
    uint32_t flags
    uint32_t size
    uint32_t cursor  # where the last search for a new watch ended


cdef struct Store:
    Words arena
    ClauseRef* buckets
    size_t bucket_count
    size_t listed  # clauses in the buckets
    size_t dead_words


cdef ClauseRef store_clause(
    Store* store, const Words* literals, uint32_t hash, uint32_t flags
) except 0 nogil
cdef int list_clause(Store* store, ClauseRef ref, size_t* ticks) except -1 nogil
cdef int unlist_clause(Store* store, ClauseRef ref, size_t* ticks) except -1 nogil
cdef long long find_clause(
    const Store* store, uint32_t hash, size_t size, const uint8_t* is_member, size_t* ticks
) except -1 nogil
cdef int compact_store(Store* store, size_t* ticks) except -1 nogil
cdef void release_store(Store* store) noexcept nogil


cdef inline Clause* clause_at(const Store* store, size_t ref) noexcept nogil:
    return <Clause*> (store.arena.data + ref)


cdef inline Literal* literals_of(const Clause* clause) noexcept nogil:
    return <Literal*> clause + <size_t> HEADER_WORDS


cdef inline size_t words_of(const Clause* clause) noexcept nogil:
    return <size_t> clause.size + HEADER_WORDS


cdef inline ClauseRef next_ref(const Store* store) noexcept nogil:
    """Where the next clause will lie."""
    return <ClauseRef> max(store.arena.size, <size_t> FIRST_CLAUSE)


cdef inline ClauseRef* bucket_for(const Store* store, uint32_t hash) noexcept nogil:
    """The table must have had a clause."""
    return &store.buckets[hash & (store.bucket_count - 1)]
