from libc.stdint cimport int32_t

from treengeling.nodes.count.counter cimport Counter


cdef void build_counter(Counter* counter, const int32_t* numbers, size_t count) noexcept nogil
