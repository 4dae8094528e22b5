from libc.stdint cimport uint32_t

from treengeling.nodes.count.decomposition cimport Decomposition


cdef void find_depths(const Decomposition* decomposition, uint32_t* depths, uint32_t variables) noexcept nogil
