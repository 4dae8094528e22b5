from treengeling.lookahead.search.explorer cimport Explorer
from treengeling.lookahead.search.residue cimport Residue


cdef void weigh(Explorer* explorer, Residue* residue) noexcept nogil
cdef void preselect(Explorer* explorer, Residue* residue) noexcept nogil


cdef inline float clamped(float weight) noexcept nogil:
    """The weight of a long clause, kept finite and above zero."""
    return min(max(weight, <float> 1e-15), <float> 1e15)


cdef inline float clause_decay(const Explorer* explorer) noexcept nogil:
    """What one more free literal does to the weight of a clause."""
    return explorer.options.residue_decay / <float> 100
