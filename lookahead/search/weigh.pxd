from treengeling.lookahead.search.explorer cimport Explorer
from treengeling.lookahead.search.residue cimport Residue


cdef void weigh(Explorer* explorer, Residue* residue) noexcept nogil
cdef void preselect(Explorer* explorer, Residue* residue) noexcept nogil


cdef inline float clause_decay(const Explorer* explorer) noexcept nogil:
    """What one more free literal does to the weight of a clause."""
    return explorer.options.residue_decay / <float> 100
