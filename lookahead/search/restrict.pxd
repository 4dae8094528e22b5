from libc.stdint cimport uint32_t

from treengeling.lookahead.search.residue cimport LaneValues, Residue
from treengeling.lookahead.search.solver cimport LookaheadSolver


cdef bint restrict_residue(
    LookaheadSolver* solver, const Residue* source, const LaneValues* values, Residue* target
) noexcept nogil
cdef void rebuild(LookaheadSolver* solver, uint32_t level) noexcept nogil
