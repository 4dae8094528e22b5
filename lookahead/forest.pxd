from libc.stdint cimport uint64_t

from treengeling.lookahead.weights cimport Weights
from treengeling.nodes.base.literals cimport Variable
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.solver cimport Solver


cdef struct Outlook:
    Variable best  # the free candidate with the best product of its two sides; NO_VARIABLE if none is free
    size_t looked_at  # candidates, from the first


cdef Outlook look_ahead(
    Solver* solver, Weights* weights, const Words* candidates, uint64_t limit
) noexcept nogil
