from libc.stdint cimport uint64_t

from treengeling.lookahead.weights cimport Weights
from treengeling.nodes.base.literals cimport Variable
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.solver cimport Solver


cdef Variable look_ahead(Solver* solver, Weights* weights, const Words* candidates, uint64_t limit) noexcept nogil
