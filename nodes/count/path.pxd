from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.count.enumerator cimport Enumerator


cdef bint propagate(Enumerator* enumerator) noexcept nogil
cdef void decide(Enumerator* enumerator, Literal literal, bint is_fork, double other_share) noexcept nogil
cdef void retreat(Enumerator* enumerator, uint32_t depth) noexcept nogil
cdef void next_branch(Enumerator* enumerator) noexcept nogil
