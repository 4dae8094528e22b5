"""Prefetching for a scan that touches the list of each literal. On a large formula each is a cache miss."""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport prefetch
from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.state.arena cimport Clause, Scan, literals_of, next_clause, start_scan
from treengeling.nodes.state.watches cimport Watches


cdef enum:
    DISTANCE = 8  # clauses
    MIN_WORDS = 1 << 19  # of an arena for which it pays


cdef struct Prefetcher:
    Scan heads  # twice the distance ahead of the scan
    Scan ends
    uint32_t literals  # the first so many of each clause; 0 if it is off


cdef inline Prefetcher start_prefetcher(const Words* arena, uint32_t literals) noexcept nogil:
    cdef Prefetcher prefetcher = Prefetcher(start_scan(), start_scan(), literals * (arena.size >= MIN_WORDS))
    for _ in range(DISTANCE):
        next_clause(arena, &prefetcher.ends)
        next_clause(arena, &prefetcher.heads)
        next_clause(arena, &prefetcher.heads)
    return prefetcher


cdef inline void prefetch_next(
    Prefetcher* prefetcher, const Words* arena, const Watches* watches
) noexcept nogil:
    """Once for each clause of the scan."""
    if prefetcher.literals and next_clause(arena, &prefetcher.heads) and next_clause(arena, &prefetcher.ends):
        prefetch_heads(watches, prefetcher.heads.clause, prefetcher.literals)
        prefetch_ends(watches, prefetcher.ends.clause, prefetcher.literals)


cdef inline void prefetch_heads(const Watches* watches, const Clause* clause, uint32_t most) noexcept nogil:
    cdef Literal literal
    for literal in literals_of(clause)[:min(clause.size, most)]:
        prefetch(watches.lists + literal)


cdef inline void prefetch_ends(const Watches* watches, const Clause* clause, uint32_t most) noexcept nogil:
    cdef Literal literal
    for literal in literals_of(clause)[:min(clause.size, most)]:
        prefetch(watches.data + watches.lists[literal].offset + watches.lists[literal].size)
