from treengeling.lookahead.search.lanes cimport Lanes
from treengeling.lookahead.search.residue cimport LaneValues, Residue


cdef struct PassResult:
    Lanes conflicts
    Lanes checksum  # of the live lanes, to tell when nothing changes any more


cdef void propagate_lanes(
    const Residue* residue, LaneValues* values, PassResult* result, bint wide
) noexcept nogil
