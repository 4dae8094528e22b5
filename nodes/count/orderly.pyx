"""Orderly generation: a counter with an order decides its literals in turn, and tests each branch."""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.literals cimport NO_LITERAL, Value, sign_of, variable_of
from treengeling.nodes.count.counter cimport WORK_PER_STEP
from treengeling.nodes.minimality.state cimport GAVE_UP, NO_SMALLER, MinimalityTest, set_value
from treengeling.nodes.minimality.witness cimport test_minimality
from treengeling.nodes.state.order cimport FIXED_VARIABLE


cdef Literal first_unassigned(const Counter* counter) noexcept nogil:
    cdef Literal literal
    for literal in counter.order.literals.data[:counter.order.literals.size]:
        if not value_of(counter, literal):
            return literal
    return NO_LITERAL


cdef Finding test_branch(Counter* counter) noexcept nogil:
    """Once the ordered variables have their values, one exact test serves the whole branch."""
    cdef MinimalityTest* test = &counter.test
    cdef uint64_t before = test.steps
    cdef bint is_complete = True
    cdef uint32_t position
    cdef Value value
    if counter.is_least:
        return NO_SMALLER
    for position in range(test.positions):
        value = value_of(counter, counter.order.literals.data[position])
        set_value(test, position, value)
        is_complete &= value != 0
    cdef Finding finding = test_minimality(test, is_complete, counter.cutoff)
    counter.work += WORK_PER_STEP * (test.steps - before)
    if is_complete and finding == NO_SMALLER:
        counter.is_least, counter.least_size = True, counter.trail_size
    return NO_SMALLER if finding == GAVE_UP and not is_complete else finding


cdef inline Value value_of(const Counter* counter, Literal literal) noexcept nogil:
    return sign_of(literal) if variable_of(literal) == FIXED_VARIABLE else counter.values[literal]
