from treengeling.lookahead.search.lanes cimport Lanes
from treengeling.lookahead.search.residue cimport Residue, View


cdef struct Sweep:
    Lanes conflicts
    Lanes checksum  # of the live lanes, to tell when nothing changes any more


cdef void sweep(const Residue* residue, View* view, Sweep* result, bint wide) noexcept nogil
