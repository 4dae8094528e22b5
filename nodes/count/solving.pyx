"""A frame that only looks for a model of its component, by clause learning. The phases keep that model."""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Variable, literal_of, positive, sign_of, variable_of
from treengeling.nodes.count.conflicts cimport Depths, learn
from treengeling.nodes.count.counter cimport FINISHED, Learned, is_in_frame, unassigned_in_frame, variables_of
from treengeling.nodes.count.learned cimport assert_learned
from treengeling.nodes.count.naturals cimport add_power
from treengeling.nodes.count.path cimport decide, retreat


cdef void extend_model(Counter* counter) noexcept nogil:
    require(counter.frame.is_solving and not counter.conflict)
    cdef Variable variable
    if unassigned_in_frame(counter):
        variable = next_variable(counter)
        decide(counter, literal_of(variable, counter.phases[variable] <= 0), False, 0)
        counter.work += 10
    else:
        save_phases(counter)
        add_power(&counter.frame.sum, 0)
        counter.frame.stage = FINISHED


cdef void jump_back(Counter* counter) noexcept nogil:
    """From a conflict."""
    cdef Depths depths = learn(counter)
    counter.dead_ends += 1
    if depths.conflict <= counter.frame.base:
        counter.frame.stage = FINISHED
        return
    save_phases(counter)
    retreat(counter, max(depths.assertion, counter.frame.base))
    assert_learned(counter)


cdef inline Variable next_variable(Counter* counter) noexcept nogil:
    """One of the latest conflicts, or else the first."""
    cdef const Variable* variables = variables_of(counter, &counter.frame.component)
    cdef Learned* learned = &counter.learned
    cdef Variable variable
    while learned.undecided:
        learned.undecided -= 1
        variable = learned.recent.data[learned.undecided]
        if not counter.values[positive(variable)] and is_in_frame(counter, positive(variable)):
            return variable
    while counter.values[positive(variables[counter.cursor])]:
        counter.cursor += 1
    return variables[counter.cursor]


cdef void save_phases(Counter* counter) noexcept nogil:
    cdef uint32_t start = counter.frame.trail_start
    cdef Literal literal
    for literal in counter.trail[start:counter.trail_size]:
        counter.phases[variable_of(literal)] = sign_of(literal)
    counter.work += counter.trail_size - start
