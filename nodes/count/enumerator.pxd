"""The state of a search that visits every model once, by backtracking and without learning.

The shown variables come first. Each decision on one of them divides the models, so its two branches can be
counted apart. Decisions on the hidden variables follow, and only find out whether there is a model at all.
"""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, Variable, negate, variable_of
from treengeling.nodes.base.vectors cimport Bytes, Words
from treengeling.nodes.minimality.state cimport MinimalityTest
from treengeling.nodes.state.order cimport Order


cdef enum:
    WORK_PER_STEP = 6  # so that a step takes about as long as one of clause learning


# A list of numbers for each index, in one array.
cdef struct Table:
    uint32_t* starts
    uint32_t* entries


cdef struct ClauseCounts:
    uint32_t open  # literals that are not false
    uint32_t satisfied  # literals that are true


cdef struct Level:
    Literal decision
    bint is_fork  # the other branch is still to be searched
    double other_share  # of the search space, in that branch
    uint32_t trail_size  # these three are from before the decision
    uint32_t active_size
    Variable cursor


cdef struct Enumerator:
    uint32_t variables
    uint32_t shown
    Table implications  # by literal; these are the binary clauses
    Table clauses  # the longer ones
    Table occurrences  # of each literal in those
    ClauseCounts* counts

    Value* values  # by literal
    Literal* trail
    uint32_t trail_size
    uint32_t implied  # how far the binary clauses have been followed along the trail
    uint32_t counted  # and how far the counts have
    uint32_t shown_left  # that are unassigned
    bint is_refuted  # the branch is, before any propagation

    Level* levels
    uint32_t depth
    uint32_t fresh  # under so many decisions no model has been found, and no branch was given away
    double share  # of the search space, in the current branch
    bint is_done

    uint32_t* active  # the first `active_size` of them include every clause that is not satisfied
    uint32_t active_size
    Variable cursor  # no variable before it needs a decision
    uint32_t* scores  # by literal, and 0 between decisions
    Words scored
    Value* phases  # by variable
    bint is_guided  # the phases are a model that agrees with the trail

    Order order  # with one, only the least model of each class counts; its variables are shown
    MinimalityTest test
    uint64_t cutoff  # the steps of a test of a partial assignment
    bint is_least  # the ordered variables have their values, and these have passed the test
    uint32_t least_size  # of the trail at that test

    uint64_t* leaves  # by their free shown variables
    bint is_listing  # then every shown variable is decided
    Bytes models  # a row of bits for each

    uint64_t work
    uint64_t fresh_work  # when the fresh branch was entered
    uint64_t decisions
    uint64_t conflicts
    uint64_t pruned  # branches that had a smaller image
    const int* stop


cdef inline uint32_t* row_of(const Table* table, uint32_t index) noexcept nogil:
    return table.entries + table.starts[index]


cdef inline uint32_t row_size(const Table* table, uint32_t index) noexcept nogil:
    return table.starts[index + 1] - table.starts[index]


cdef inline bint is_shown(const Enumerator* enumerator, Literal literal) noexcept nogil:
    return variable_of(literal) < enumerator.shown


cdef inline void assign(Enumerator* enumerator, Literal literal) noexcept nogil:
    require(not enumerator.values[literal])
    enumerator.values[literal], enumerator.values[negate(literal)] = 1, -1
    enumerator.shown_left -= is_shown(enumerator, literal)
    enumerator.trail[enumerator.trail_size] = literal
    enumerator.trail_size += 1


cdef inline size_t row_bytes(uint32_t variables) noexcept nogil:
    """Of a model. Even one of no variable takes a byte, so that rows can be counted."""
    return variables // 8 + 1
