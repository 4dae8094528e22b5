from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.count.counter cimport Counter


cdef bint propagate(Counter* counter) noexcept nogil
cdef void decide(Counter* counter, Literal literal, bint is_fork, double other_share) noexcept nogil
cdef void unassign_from(Counter* counter, uint32_t trail_size) noexcept nogil
cdef void retreat(Counter* counter, uint32_t depth) noexcept nogil
cdef void next_branch(Counter* counter) noexcept nogil
cdef void leave_counted_branch(Counter* counter) noexcept nogil
