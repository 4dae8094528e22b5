"""Unhiding: time stamps from a randomised depth-first search of the binary implication graph.

A literal implies every literal whose interval of time lies within its own. So a clause is a hidden
tautology if the negation of one literal implies another, and a literal is hidden if it implies another.
Every second run leaves out the learned binary clauses, and may therefore remove irredundant clauses.
"""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, negate
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.random cimport random_below, random_word
from treengeling.nodes.base.vectors cimport (
    Keys, Words, no_keys, no_words, payload_at, pop, push, push_key, release_keys, release_words, sort_keys,
)
from treengeling.nodes.clauses cimport add_unit, remove_clause, replace_clause
from treengeling.nodes.propagate cimport propagate_units
from treengeling.nodes.simplify.turns cimport next_turn_clause
from treengeling.nodes.solver cimport has_assigned_literal, is_propagated, suspend_if_stopped
from treengeling.nodes.state.arena cimport (
    REDUNDANT, Scan, Span, is_redundant, span_of, span_of_words, start_scan,
)
from treengeling.nodes.state.watches cimport Watch, flags_of, is_binary, watch_count, watches_of


cdef enum:
    MAX_SIZE = 32
    LEAVING = 0x40000000  # on the stack: the literal's successors are done


cdef struct Interval:
    uint32_t start
    uint32_t end


cdef void unhide(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef bint with_learned = turn.completions & 1
    cdef Interval* times = stamp_all(solver, with_learned)
    cdef Words kept = no_words()
    cdef Scan scan = start_scan()
    cdef Literal literal
    if not solver.suspended:
        for literal in range(2 * solver.variables):
            if implies(times, literal, negate(literal)) and solver.trail.values[literal] >= 0:
                turn.successes += 1
                add_unit(solver, negate(literal))
                propagate_units(solver)
    while next_turn_clause(solver, turn, &scan):
        if scan.clause.size > MAX_SIZE or has_assigned_literal(solver, scan.clause):
            continue
        solver.statistics.steps += 1 + scan.clause.size * scan.clause.size // 16
        if (is_redundant(scan.clause) or not with_learned) and is_tautology(times, span_of(scan.clause)):
            turn.successes += 1
            remove_clause(solver, scan.clause)
        elif drop_hidden_literals(times, span_of(scan.clause), &kept):
            turn.successes += 1
            replace_clause(solver, scan.ref, span_of_words(&kept))
            propagate_units(solver)
    release(times)
    release_words(&kept)


cdef inline bint implies(const Interval* times, Literal first, Literal second) noexcept nogil:
    return times[first].start < times[second].start and times[second].end < times[first].end


cdef Interval* stamp_all(Solver* solver, bint with_learned) noexcept nogil:
    """Start from the roots of the graph, and then from what they did not reach, in random order."""
    cdef Interval* times = <Interval*> allocate(2 * solver.variables * sizeof(Interval))
    cdef Keys starts = no_keys()
    cdef Words stack = no_words()
    cdef uint32_t clock = 0
    cdef Literal literal
    cdef size_t index
    cdef bint is_implied
    for literal in range(2 * solver.variables):
        stack.size = 0
        push_successors(solver, &stack, negate(literal), with_learned)
        is_implied = stack.size > 0
        push_key(&starts, <uint32_t> is_implied << 16 | random_word(&solver.random) >> 16, literal)
    sort_keys(&starts)
    stack.size = 0
    for index in range(starts.size):
        if suspend_if_stopped(solver):
            break
        push(&stack, payload_at(&starts, index))
        while stack.size:
            literal = pop(&stack)
            clock += 1
            if literal & LEAVING:
                times[literal - LEAVING].end = clock
            elif not times[literal].start:
                times[literal].start = clock
                push(&stack, literal + LEAVING)
                push_successors(solver, &stack, literal, with_learned)
    solver.statistics.upkeep_steps += 4 * solver.variables
    release_keys(&starts)
    release_words(&stack)
    return times


cdef void push_successors(Solver* solver, Words* stack, Literal literal, bint with_learned) noexcept nogil:
    """In random order."""
    cdef size_t other, start = stack.size
    cdef Watch watch
    if solver.trail.values[literal]:
        return
    for watch in watches_of(&solver.watches, negate(literal))[:watch_count(&solver.watches, negate(literal))]:
        if not is_binary(watch) or solver.trail.values[watch.blocker]:
            continue
        if with_learned or not flags_of(watch) & REDUNDANT:
            push(stack, watch.blocker)
            other = start + random_below(&solver.random, stack.size - start)
            stack.data[stack.size - 1] = stack.data[other]
            stack.data[other] = watch.blocker


cdef bint is_tautology(const Interval* times, Span clause) noexcept nogil:
    cdef Literal first, second
    for first in clause.data[:clause.size]:
        for second in clause.data[:clause.size]:
            if implies(times, negate(first), second):
                return True
    return False


cdef bint drop_hidden_literals(const Interval* times, Span clause, Words* kept) noexcept nogil:
    """One at a time, so that of two literals that imply each other one stays."""
    cdef size_t index = clause.size
    cdef Literal literal, other
    kept.size = 0
    for literal in clause.data[:clause.size]:
        push(kept, literal)
    while index:
        index -= 1
        literal = kept.data[index]
        for other in kept.data[:kept.size]:
            if implies(times, literal, other) or implies(times, negate(other), negate(literal)):
                kept.data[index] = kept.data[kept.size - 1]
                kept.size -= 1
                break
    return kept.size < clause.size
