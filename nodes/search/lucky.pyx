"""The trivial assignments: all false or all true, forwards or backwards, with propagation.

A variable whose value conflicts at once gets the other one.
"""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, literal_of, negate
from treengeling.nodes.compact cimport resume
from treengeling.nodes.propagate cimport propagate, propagate_units
from treengeling.nodes.solver cimport is_propagated, is_stopped
from treengeling.nodes.state.trail cimport open_level, undo_probes


cdef enum:
    STEPS_PER_CLAUSE = 10  # of one attempt; values that conflict late could make it quadratic


cdef bint try_trivial_assignments(Solver* solver) noexcept nogil:
    """True if one is a model, which is then left on the trail."""
    cdef uint64_t before = solver.statistics.steps
    cdef bint found = False
    cdef int attempt
    if not solver.options.lucky or solver.assumptions.size:
        return False
    if not resume(solver) or not propagate_units(solver):
        return False
    for attempt in range(4):
        found = assign_in_order(solver, attempt & 1, attempt & 2)
        if found:
            break
        undo_probes(&solver.trail, 0)
        if is_stopped(solver):
            break
    solver.statistics.other_steps += solver.statistics.steps - before
    return found


cdef bint assign_in_order(Solver* solver, bint negative, bint backwards) noexcept nogil:
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef Literal literal
    cdef uint32_t index
    cdef uint64_t limit = solver.statistics.steps + STEPS_PER_CLAUSE * (solver.irredundant + solver.variables)
    for index in range(solver.variables):
        literal = literal_of(solver.variables - 1 - index if backwards else index, negative)
        if not solver.trail.values[literal]:
            if not (holds(solver, literal) or holds(solver, negate(literal))):
                return False
            if solver.statistics.steps > limit or is_stopped(solver):
                return False
    return True


cdef inline bint holds(Solver* solver, Literal literal) noexcept nogil:
    """Decide it, and take that back if it conflicts."""
    open_level(&solver.trail, literal)
    if propagate(solver):
        return True
    undo_probes(&solver.trail, solver.trail.level - 1)
    return False
