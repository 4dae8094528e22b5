from libc.stdint cimport uint32_t

from treengeling.lookahead.search.explorer cimport Explorer
from treengeling.lookahead.search.residue cimport Residue, View


cdef bint infer(Explorer* explorer, const Residue* residue, View* view, uint32_t patience) noexcept nogil
