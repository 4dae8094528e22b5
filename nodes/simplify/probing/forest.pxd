from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.literals cimport Variable
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.solver cimport Solver

# How much the literals on the trail from `start` shrink the formula.
ctypedef float (*Measure)(Solver* solver, const void* weights, uint32_t start) noexcept nogil


cdef struct LookaheadResult:
    Variable best  # the free candidate with the best product of its two sides; NO_VARIABLE if none is free
    size_t looked_at  # candidates, from the first


cdef LookaheadResult look_ahead(
    Solver* solver, Measure measure, const void* weights, const Words* candidates, uint64_t limit
) noexcept nogil
