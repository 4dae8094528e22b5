from libc.stdint cimport int32_t, uint64_t

from treengeling.nodes.count.counter cimport Counter


cdef struct Limits:
    uint64_t work
    uint64_t patience  # work in one fresh branch
    size_t model_bytes


cdef void enter_cube(Counter* counter, const int32_t* literals, size_t count) noexcept nogil
cdef bint count_models(Counter* counter, Limits limits) noexcept nogil
cdef void give_away_first_fork(Counter* counter) noexcept nogil
