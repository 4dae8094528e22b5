"""The partial assignment, in the order in which it was made.

After a chronological backtrack the trail is not sorted by level.
"""

from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, negate, variable_of


cdef enum:
    DECIDED  # or fixed, at level 0
    BY_CLAUSE
    BY_BINARY
    BY_REDUNDANT_BINARY


cdef struct Assignment:
    uint32_t level
    uint32_t reason  # a clause reference, or the false literal of a binary clause
    uint32_t position
    uint8_t kind
    uint8_t marks  # zero between analyses


cdef struct Frame:
    Literal decision
    uint32_t start


cdef struct Trail:
    Value* values  # by literal
    Assignment* assignments  # by variable
    Literal* literals
    Frame* frames  # by level
    uint32_t size
    uint32_t level
    uint32_t propagated
    uint32_t recorded  # fixed literals before this position have been written to the proof and exported
    uint32_t removed  # no clause has a fixed literal from before this position


cdef inline void assign(
    Trail* trail, Literal literal, uint32_t level, uint8_t kind, uint32_t reason
) noexcept nogil:
    require(not trail.values[literal] and level <= trail.level)
    cdef uint32_t position = trail.size
    cdef Value* values = trail.values
    trail.assignments[variable_of(literal)] = Assignment(level, reason, position, kind, 0)
    trail.literals[position] = literal
    trail.size = position + 1
    values[literal] = 1
    values[negate(literal)] = -1


cdef inline void open_level(Trail* trail, Literal decision) noexcept nogil:
    trail.level += 1
    trail.frames[trail.level] = Frame(decision, trail.size)
    assign(trail, decision, trail.level, DECIDED, 0)


cdef inline Assignment* assignment_of(const Trail* trail, Literal literal) noexcept nogil:
    return &trail.assignments[variable_of(literal)]


cdef inline uint32_t level_of(const Trail* trail, Literal literal) noexcept nogil:
    return trail.assignments[variable_of(literal)].level


cdef inline Value fixed_value(const Trail* trail, Literal literal) noexcept nogil:
    return trail.values[literal] if trail.values[literal] and not level_of(trail, literal) else 0


cdef inline void undo_probes(Trail* trail, uint32_t level) noexcept nogil:
    """Backtrack over levels that search did not open: phases and the decision order stay as they are."""
    if level >= trail.level:
        return
    cdef uint32_t start = trail.frames[level + 1].start
    cdef Value* values = trail.values
    cdef Literal literal
    for literal in trail.literals[start:trail.size]:
        values[literal] = 0
        values[negate(literal)] = 0
    trail.size = start
    trail.propagated = start
    trail.level = level
