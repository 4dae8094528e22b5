"""Lifting: double look-ahead.

Under each sign of an outer variable, both signs of a few inner ones are probed. What both inner signs
imply, the outer sign implies. What both outer signs then imply is a unit, and what they imply with
opposite signs is equivalent to the outer variable.
"""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, is_negative, negate
from treengeling.nodes.base.vectors cimport Words, no_words, pop, push, release_words
from treengeling.nodes.clauses cimport add_binary
from treengeling.nodes.propagate cimport propagate, propagate_units
from treengeling.nodes.simplify.cases cimport derive_by_cases
from treengeling.nodes.simplify.turns cimport next_literal
from treengeling.nodes.solver cimport is_propagated
from treengeling.nodes.state.arena cimport REDUNDANT, Span
from treengeling.nodes.state.trail cimport open_level, undo_probes
from treengeling.nodes.state.watches cimport Watch, is_binary, watch_count, watches_of


cdef enum:
    INNER_PROBES = 3


cdef struct Lifter:
    Words inner
    Words implied  # by the first of two signs
    Words common  # implied by both
    Words opposite  # implied by the first, and their negations by the second


cdef void lift(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef Lifter lifter = Lifter(no_words(), no_words(), no_words(), no_words())
    cdef Literal outer = 0
    while next_literal(solver, turn, &outer):
        turn.successes += lift_implication(solver, &lifter, outer)
        if is_negative(outer) and not solver.trail.values[outer] and not solver.refuted:
            turn.successes += compare_outer_signs(solver, &lifter, outer)
    release_words(&lifter.inner)
    release_words(&lifter.implied)
    release_words(&lifter.common)
    release_words(&lifter.opposite)


cdef bint probe(Solver* solver, Literal literal, Words* implied) noexcept nogil:
    """Set `implied` to what follows at a new level, and undo it. False on a conflict."""
    require(is_propagated(solver) and not solver.trail.values[literal])
    cdef uint32_t start = solver.trail.size + 1
    cdef Literal consequence
    open_level(&solver.trail, literal)
    cdef bint consistent = propagate(solver)
    implied.size = 0
    for consequence in solver.trail.literals[start:solver.trail.size]:
        push(implied, consequence)
    undo_probes(&solver.trail, solver.trail.level - 1)
    return consistent


cdef bint lift_implication(Solver* solver, Lifter* lifter, Literal outer) noexcept nogil:
    """The inner literals come from clauses that the outer one shortens."""
    cdef Literal inner = outer, lifted = NO_LITERAL
    cdef Watch watch
    lifter.inner.size = 0
    for watch in watches_of(&solver.watches, negate(outer))[:watch_count(&solver.watches, negate(outer))]:
        if not is_binary(watch) and lifter.inner.size < INNER_PROBES:
            push(&lifter.inner, watch.blocker)
    open_level(&solver.trail, outer)
    if not propagate(solver):
        lifted = negate(outer)
    while lifter.inner.size and lifted == NO_LITERAL:
        inner = pop(&lifter.inner)
        if not solver.trail.values[inner]:
            compare_signs(solver, lifter, inner)
            lifted = lifter.common.data[0] if lifter.common.size else NO_LITERAL
    undo_probes(&solver.trail, 0)
    if lifted != NO_LITERAL:
        derive_by_cases(solver, negate(outer), lifted, Span(&inner, 1))
        propagate_units(solver)
    return lifted != NO_LITERAL


cdef void compare_signs(Solver* solver, Lifter* lifter, Literal probed) noexcept nogil:
    """Fill `common` and `opposite`. Where one sign fails, the other is all that they have in common."""
    cdef Literal literal
    lifter.common.size = lifter.opposite.size = 0
    if not probe(solver, probed, &lifter.implied):
        push(&lifter.common, negate(probed))
        return
    open_level(&solver.trail, negate(probed))
    if not propagate(solver):
        push(&lifter.common, probed)
    else:
        for literal in lifter.implied.data[:lifter.implied.size]:
            if solver.trail.values[literal]:
                push(&lifter.common if solver.trail.values[literal] > 0 else &lifter.opposite, literal)
    undo_probes(&solver.trail, solver.trail.level - 1)


cdef uint32_t compare_outer_signs(Solver* solver, Lifter* lifter, Literal outer) noexcept nogil:
    cdef Literal literal
    compare_signs(solver, lifter, outer)
    for literal in lifter.opposite.data[:lifter.opposite.size]:
        add_binary(solver, negate(outer), literal, REDUNDANT)
        add_binary(solver, outer, negate(literal), REDUNDANT)
    for literal in lifter.common.data[:lifter.common.size]:
        derive_by_cases(solver, literal, literal, Span(&outer, 1))
    propagate_units(solver)
    return lifter.common.size + lifter.opposite.size
