from libc.stdint cimport uint32_t

from treengeling.nodes.count.counter cimport Counter
from treengeling.nodes.count.naturals cimport Natural


cdef void open_first_frame(Counter* counter) noexcept nogil
cdef bint split_is_due(const Counter* counter) noexcept nogil
cdef void split(Counter* counter) noexcept nogil
cdef void continue_split(Counter* counter) noexcept nogil
cdef void close_frame(Counter* counter) noexcept nogil
cdef void return_to(Counter* counter, uint32_t depth) noexcept nogil
cdef void sum_along_path(Counter* counter, Natural* total) noexcept nogil
