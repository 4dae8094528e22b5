from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport ClauseRef


cdef struct Weights:
    float* of  # by literal: how much the formula shrinks when it becomes true; 1 on average
    uint32_t* starts  # by literal, into `clauses`
    ClauseRef* clauses  # the large irredundant clauses of each literal
    float decay  # what one more free literal does to a clause's weight


cdef Weights weigh_literals(Solver* solver, uint32_t iterations) noexcept nogil
cdef void list_occurrences(Solver* solver, Weights* weights) noexcept nogil
cdef float weigh_shrunken_clauses(Solver* solver, const Weights* weights, uint32_t start) noexcept nogil
cdef void release_weights(Weights* weights) noexcept nogil
