from libc.stdint cimport uint64_t

from treengeling.lookahead.search.explorer cimport Explorer


cdef struct Probe:
    double work
    bint ended  # else the work is a lower bound


cdef void explore(Explorer* explorer, uint64_t work) noexcept nogil
cdef void explore_to_branch(Explorer* explorer) noexcept nogil
cdef Probe probe(Explorer* explorer, uint64_t work) noexcept nogil
