from libc.stdint cimport int32_t

from treengeling.core.pooled cimport Call, Pooled
from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.sharing cimport Channel
from treengeling.nodes.walk.walker cimport Walker


cdef class ClauseChannel:
    cdef Channel channel


cdef class Node(Pooled):
    cdef Solver solver
    cdef Walker walker
    cdef ClauseChannel channel

    cdef Literal present(self, int32_t literal) except? 0
    cdef Literal unfixed(self, int32_t literal) except? 0
    cdef tuple listing(self, void (*task)(Call*) noexcept nogil)
