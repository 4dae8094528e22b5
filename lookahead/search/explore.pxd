from libc.stdint cimport uint64_t

from treengeling.lookahead.search.explorer cimport Explorer
from treengeling.nodes.base.intrinsics cimport load_flag
from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.solver cimport UNKNOWN


cdef struct Decision:
    Literal literal
    float balance  # its measure over that of its negation; at most 1


cdef void explore(Explorer* explorer, uint64_t work) noexcept nogil
cdef void explore_to_branch(Explorer* explorer) noexcept nogil
cdef Decision next_decision(Explorer* explorer) noexcept nogil


cdef inline bint is_open(const Explorer* explorer) noexcept nogil:
    return explorer.status == UNKNOWN and not load_flag(explorer.stop)
