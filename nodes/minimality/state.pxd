"""The state of a minimality test, which looks for a permutation that makes an assignment smaller.

The assignment may be partial. The permutation must then make every completion of it smaller.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport load_flag
from treengeling.nodes.base.literals cimport Value, negate, positive
from treengeling.nodes.base.random cimport Random
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.state.order cimport Order, Point


cdef enum:
    MAX_VERTICES = 64  # a set of them is one word


cdef enum Finding:
    NO_SMALLER
    SMALLER  # the witness is set
    AUTOMORPHISM  # only within a search: a permutation that keeps the assignment as it is
    GAVE_UP


# The orbit of a base point. Each of its points has a permutation that maps the base point to it.
cdef struct Orbit:
    Words points  # the base point comes first
    Words transversal
    uint32_t* places  # by point: its place among the points, plus one; 0 if it has none


# The subgroup that fixes the base points of the levels before it.
cdef struct Stabiliser:
    Words generators
    double log_size
    Point* cycles  # by point: the next of its orbit, round and round
    uint8_t* is_first  # by position: no earlier one is in its orbit
    Orbit base  # empty until the search branches at this level
    Value* image  # by point: the assignment under the permutations that were chosen at the levels before
    uint32_t chosen  # a place in `base`


cdef struct MinimalityTest:
    const Order* order
    uint32_t positions
    Value* values  # by point
    Point* witness  # the smaller assignment gives each position the value of its point here
    uint8_t placed[MAX_VERTICES]  # the same for a graph: by place, its vertex
    Words clause  # false points, of which the least assignment of each class makes one true
    uint8_t* is_in_clause  # by point
    Stabiliser* chain  # it is kept from one test to the next, as far as the base stays the same
    uint32_t levels
    Random random
    uint64_t steps
    uint64_t limit
    const int* stop


cdef inline void set_value(MinimalityTest* test, uint32_t position, Value value) noexcept nogil:
    test.values[positive(position)], test.values[negate(positive(position))] = value, -value


cdef inline bint must_give_up(const MinimalityTest* test) noexcept nogil:
    return test.steps > test.limit or load_flag(test.stop)
