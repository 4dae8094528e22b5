from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.literals cimport Value, Variable
from treengeling.nodes.base.random cimport Random
from treengeling.nodes.walk.best cimport Best
from treengeling.nodes.walk.formula cimport ClauseIndex, Formula


cdef struct Weighted:
    uint32_t true_literals
    Variable true_variables  # their exclusive or, which names the only one
    uint32_t weight
    uint32_t position  # in `falsified`, if it is there


cdef struct Transfer:
    uint32_t minimum  # clauses that the best assignment falsifies
    uint64_t flips
    uint64_t steps
    Value* values
    Best best
    Weighted* clauses
    ClauseIndex* falsified
    uint32_t falsified_size
    int64_t* gains  # by variable: the weight that a flip satisfies, less the weight that it falsifies
    Variable* candidates  # every variable with a positive gain, and some that had one
    uint32_t candidates_size
    uint8_t* is_candidate
    Random random


cdef void start_transfer(
    Transfer* transfer, const Formula* formula, const Value* values, uint64_t seed
) noexcept nogil
cdef void transfer_until(Transfer* transfer, const Formula* formula, uint64_t step_limit) noexcept nogil
cdef bint gains_are_right(const Transfer* transfer, const Formula* formula) noexcept nogil
cdef void release_transfer(Transfer* transfer) noexcept nogil
