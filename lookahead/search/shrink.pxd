from libc.stdint cimport uint32_t

from treengeling.lookahead.search.explorer cimport Explorer
from treengeling.lookahead.search.residue cimport Residue, View


cdef bint shrink(Explorer* explorer, const Residue* source, const View* view, Residue* target) noexcept nogil
cdef void rebuild(Explorer* explorer, uint32_t level) noexcept nogil
