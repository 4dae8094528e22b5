from libc.stdint cimport uint32_t

from treengeling.nodes.minimality.state cimport MinimalityTest
from treengeling.nodes.state.order cimport Point


cdef void start_chain(MinimalityTest* test) noexcept nogil
cdef bint set_base_point(MinimalityTest* test, uint32_t level, Point point) noexcept nogil
cdef void release_levels(MinimalityTest* test, uint32_t kept) noexcept nogil
