from libc.stdint cimport uint64_t

from treengeling.nodes.count.enumerator cimport Enumerator


cdef struct Limits:
    uint64_t work
    uint64_t patience  # work in one fresh branch
    size_t model_bytes


cdef bint visit_models(Enumerator* enumerator, Limits limits) noexcept nogil
