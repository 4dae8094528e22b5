from treengeling.lookahead.search.explorer cimport Explorer
from treengeling.nodes.base.literals cimport Literal


cdef bint try_branch(Explorer* explorer, Literal literal) noexcept nogil
cdef void enter_branch(Explorer* explorer) noexcept nogil
cdef void abandon_branch(Explorer* explorer) noexcept nogil
cdef void close_level(Explorer* explorer) noexcept nogil
cdef void settle_level(Explorer* explorer) noexcept nogil
