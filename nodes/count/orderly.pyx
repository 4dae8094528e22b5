"""Orderly generation: an enumerator with an order decides its literals in turn, and tests each branch."""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.literals cimport NO_LITERAL, Value, sign_of, variable_of
from treengeling.nodes.count.enumerator cimport WORK_PER_STEP
from treengeling.nodes.minimality.state cimport GAVE_UP, NO_SMALLER, MinimalityTest, set_value
from treengeling.nodes.minimality.test cimport test_minimality
from treengeling.nodes.state.order cimport FIXED_VARIABLE


cdef Literal first_unassigned(const Enumerator* enumerator) noexcept nogil:
    cdef Literal literal
    for literal in enumerator.order.literals.data[:enumerator.order.literals.size]:
        if not value_of(enumerator, literal):
            return literal
    return NO_LITERAL


cdef Finding test_branch(Enumerator* enumerator) noexcept nogil:
    """Once the ordered variables have their values, one exact test serves the whole branch."""
    cdef MinimalityTest* test = &enumerator.test
    cdef uint64_t before = test.steps
    cdef bint is_complete = True
    cdef uint32_t position
    cdef Value value
    if enumerator.is_least:
        return NO_SMALLER
    for position in range(test.positions):
        value = value_of(enumerator, enumerator.order.literals.data[position])
        set_value(test, position, value)
        is_complete &= value != 0
    cdef Finding finding = test_minimality(test, is_complete, enumerator.cutoff)
    enumerator.work += WORK_PER_STEP * (test.steps - before)
    if is_complete and finding == NO_SMALLER:
        enumerator.is_least, enumerator.least_size = True, enumerator.trail_size
    return NO_SMALLER if finding == GAVE_UP and not is_complete else finding


cdef inline Value value_of(const Enumerator* enumerator, Literal literal) noexcept nogil:
    return sign_of(literal) if variable_of(literal) == FIXED_VARIABLE else enumerator.values[literal]
