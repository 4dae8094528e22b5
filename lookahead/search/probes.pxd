from libc.stdint cimport uint64_t

from treengeling.lookahead.search.explorer cimport Explorer


cdef struct Probe:
    double work
    bint ended  # if not, the work is a lower bound


cdef Probe probe(Explorer* explorer, uint64_t work) noexcept nogil
