"""Undoing search levels: phases are saved, and the variables return to the decision order."""

from treengeling.nodes.base.literals cimport Literal, Value, Variable, negate, sign_of, variable_of
from treengeling.nodes.state.heap cimport insert
from treengeling.nodes.state.heuristics cimport Phase
from treengeling.nodes.state.queue cimport Link
from treengeling.nodes.state.trail cimport Assignment, Trail


cdef enum:
    AGILITY_WINDOW = 10_000  # assignments


cdef void backtrack(Solver* solver, uint32_t level) noexcept nogil:
    """Literals of lower levels that were assigned out of order stay, and are propagated again."""
    cdef Trail* trail = &solver.trail
    if level >= trail.level:
        return
    cdef Value* values = trail.values
    cdef Assignment* assignments = trail.assignments
    cdef Phase* phases = solver.phases.of
    cdef const Link* links = solver.queue.links
    cdef bint stable = solver.mode.stable
    cdef Variable cursor = solver.queue.cursor
    cdef uint32_t stamp = links[cursor].stamp
    cdef uint32_t start = trail.frames[level + 1].start
    cdef uint32_t kept = start
    cdef uint32_t flips = 0
    cdef Literal literal
    cdef Variable variable
    for literal in trail.literals[start:trail.size]:
        variable = variable_of(literal)
        if assignments[variable].level <= level:
            assignments[variable].position = kept
            trail.literals[kept] = literal
            kept += 1
            continue
        values[literal] = 0
        values[negate(literal)] = 0
        flips += phases[variable].saved != sign_of(literal)
        phases[variable].saved = sign_of(literal)
        if stable:
            insert(&solver.heap, variable)
        elif links[variable].stamp > stamp:
            stamp = links[variable].stamp
            cursor = variable
    solver.queue.cursor = cursor
    if solver.options.agility:
        solver.restarts.agility = (solver.restarts.agility * AGILITY_WINDOW + flips) / (
            AGILITY_WINDOW + trail.size - kept
        )
    trail.size = kept
    trail.propagated = min(trail.propagated, start)
    trail.level = level
