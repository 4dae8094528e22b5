from libc.stdint cimport int32_t

from treengeling.nodes.count.enumerator cimport Enumerator


cdef void build_enumerator(Enumerator* enumerator, const int32_t* numbers, size_t count) noexcept nogil
