from libc.stdint cimport int8_t, int32_t, uint32_t, uint64_t

from treengeling.lookahead.search.solver cimport LookaheadSolver
from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.memory cimport Pool
from treengeling.nodes.base.vectors cimport Bytes
from treengeling.nodes.simplify.schedule cimport Strength
from treengeling.nodes.solver cimport Solver


cdef struct Call:
    Solver* solver
    LookaheadSolver* lookahead
    const Solver* source
    const int32_t* numbers
    const int8_t* values
    const uint32_t* glues
    size_t count
    size_t cube_size
    uint64_t conflicts
    uint64_t steps
    uint64_t seed
    Strength strength
    bint is_last
    Literal literal
    void* output
    int result


cdef class StopFlag:
    cdef int flag


cdef class Pooled:
    cdef Pool pool
    cdef StopFlag stop
    cdef bint lost

    cdef void prepare(self, Call* call) noexcept
    cdef int run(self, void (*task)(Call*) noexcept nogil, Call* call) except -1
    cdef bytes take(self, Bytes* buffer)
