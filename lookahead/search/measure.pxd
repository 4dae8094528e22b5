from treengeling.lookahead.search.explorer cimport Explorer
from treengeling.lookahead.search.residue cimport Residue


cdef void measure(Explorer* explorer, const Residue* residue, float* measures) noexcept nogil
