from libc.stdint cimport int32_t, uint32_t, uint64_t

from treengeling.nodes.addition.clause_set cimport ClauseSet
from treengeling.nodes.base.vectors cimport Words


cdef struct Counts:
    uint64_t addition_steps
    uint64_t added_variables
    uint64_t saved_clauses
    uint64_t broken_ties
    # Each of these is 1 or 0.
    uint64_t addition_skipped  # the formula is too large for the budget
    uint64_t addition_out_of_budget
    uint64_t addition_gave_up  # it saved too few clauses to earn more steps


# The caller zeroes it, and sets the fields down to `formula.stop` and `formula.with_proof`.
cdef struct Addition:
    uint32_t highest  # the highest variable in use
    uint32_t max_variable
    uint64_t steps
    uint32_t least_gain  # clauses that each new variable must save
    uint32_t least_percent  # the share of the clauses that the new variables must save together
    ClauseSet formula
    Counts counts
    Words result  # DIMACS literals; none if the input is to stay


cdef void run_addition(Addition* addition, const int32_t* numbers, size_t count) noexcept nogil
