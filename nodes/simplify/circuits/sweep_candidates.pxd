"""Which variables of the embedded solver may still be constant or equivalent, given its models so far.

Each variable stands for its literal that the first model made true. Those that all models gave one value
form a class, led by its lowest variable. CONSTANT leads those that were always true.
"""

from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.literals cimport NO_VARIABLE, Literal, Variable, literal_of, positive, variable_of
from treengeling.nodes.simplify.embedded_solver cimport (
    CAPACITY, RECORD_WORDS, Embedded, record_at, record_literals,
)
from treengeling.nodes.state.arena cimport Span


cdef enum:
    CONSTANT = CAPACITY


cdef struct Candidates:
    bint constants_only
    uint32_t count
    Variable open[CAPACITY]  # rising: the variables that share a class with another, or did so lately
    Literal literals[CAPACITY]  # by variable
    Variable leaders[CAPACITY]  # by variable; NO_VARIABLE once it is settled
    uint8_t pinned[CAPACITY]  # by variable: flipping it alone would spoil the model
    Variable successors[2 * CAPACITY + 2]  # by leader and value: who leads that part of the class
    uint32_t sizes[CAPACITY + 1]  # by leader


cdef inline void start_candidates(Candidates* candidates, const Embedded* embedded) noexcept nogil:
    """From the first model."""
    cdef Variable variable
    candidates.count = embedded.variables
    for variable in range(embedded.variables):
        candidates.open[variable] = variable
        candidates.literals[variable] = literal_of(variable, embedded.values[positive(variable)] < 0)
        candidates.leaders[variable] = CONSTANT


cdef inline bint is_follower(const Candidates* candidates, Variable variable) noexcept nogil:
    return candidates.leaders[variable] != variable and candidates.leaders[variable] != NO_VARIABLE


cdef inline void settle_unpinned(Candidates* candidates, Embedded* embedded, size_t given) noexcept nogil:
    """A variable that can be flipped alone is no constant, and equals no other. `given` records count."""
    cdef uint32_t index, true_literals, offset = 0
    cdef Literal literal, support = 0
    cdef Span clause
    for index in range(candidates.count):
        candidates.pinned[candidates.open[index]] = False
    while offset < given:
        clause = record_literals(record_at(embedded, offset))
        offset += RECORD_WORDS + clause.size
        embedded.visits += 1
        true_literals = 0
        for literal in clause.data[:clause.size]:
            true_literals += embedded.values[literal] > 0
            support = literal if embedded.values[literal] > 0 else support
        candidates.pinned[variable_of(support)] |= true_literals == 1
    for index in range(candidates.count):
        if not candidates.pinned[candidates.open[index]]:
            candidates.leaders[candidates.open[index]] = NO_VARIABLE


cdef inline void split_classes(Candidates* candidates, Embedded* embedded) noexcept nogil:
    """By their values in the present model. Variables that are left alone are settled."""
    cdef uint32_t index, part, kept = 0
    cdef Variable variable
    embedded.visits += candidates.count
    for index in range(candidates.count):
        variable = candidates.open[index]
        candidates.successors[2 * variable] = candidates.successors[2 * variable + 1] = NO_VARIABLE
        candidates.sizes[variable] = 0
    candidates.successors[2 * CONSTANT], candidates.successors[2 * CONSTANT + 1] = NO_VARIABLE, CONSTANT
    candidates.sizes[CONSTANT] = 1
    for index in range(candidates.count):
        variable = candidates.open[index]
        if candidates.leaders[variable] != NO_VARIABLE:
            part = 2 * candidates.leaders[variable] + (embedded.values[candidates.literals[variable]] > 0)
            if candidates.successors[part] == NO_VARIABLE or candidates.constants_only and not part & 1:
                candidates.successors[part] = variable
            candidates.leaders[variable] = candidates.successors[part]
            candidates.sizes[candidates.successors[part]] += 1
    for index in range(candidates.count):
        variable = candidates.open[index]
        if candidates.leaders[variable] != NO_VARIABLE and candidates.sizes[candidates.leaders[variable]] > 1:
            candidates.open[kept] = variable
            kept += 1
        else:
            candidates.leaders[variable] = NO_VARIABLE
    candidates.count = kept
