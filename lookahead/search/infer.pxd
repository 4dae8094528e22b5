from libc.stdint cimport uint32_t

from treengeling.lookahead.search.residue cimport LaneValues, Residue
from treengeling.lookahead.search.solver cimport LookaheadSolver


cdef bint infer(
    LookaheadSolver* solver, const Residue* residue, LaneValues* values, uint32_t idle_limit
) noexcept nogil
