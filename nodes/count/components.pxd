from libc.stdint cimport uint32_t

from treengeling.nodes.count.counter cimport Counter, Split


cdef uint32_t find_components(Counter* counter, Split* split) noexcept nogil
