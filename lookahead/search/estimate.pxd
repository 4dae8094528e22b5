from libc.stdint cimport uint64_t

from treengeling.lookahead.search.solver cimport LookaheadSolver


cdef struct PathEstimate:
    double work
    bint ended  # if not, the work is a lower bound


cdef PathEstimate sample_path(LookaheadSolver* solver, uint64_t work) noexcept nogil
