from libc.stdint cimport uint32_t

from treengeling.lookahead.search.residue cimport LaneValues, Residue
from treengeling.lookahead.search.solver cimport LookaheadSolver


cdef void check_levels(const LookaheadSolver* solver) noexcept nogil
cdef void check_lanes(const Residue* residue, const LaneValues* values) noexcept nogil
cdef void check_no_facts(const Residue* residue) noexcept nogil
cdef void check_restriction(
    const Residue* source, const Residue* target, const uint32_t* assigned, size_t count, bint consistent
) noexcept nogil
