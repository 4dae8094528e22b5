from libc.stdint cimport uint32_t

from treengeling.nodes.count.counter cimport Counter


# Where the last literal of a learned clause became false, and where the last but one did.
cdef struct Depths:
    uint32_t conflict
    uint32_t assertion


cdef Depths learn(Counter* counter) noexcept nogil
