"""Moving the variables of a conflict up in the decision order.

The variables that implied the learned clause's literals lie one step further from the conflict, and are
likely to take part in the next one. So they are bumped too: the *reason side* of Liang, Ganesh, Poupart and
Czarnecki (SAT 2016).
"""

from treengeling.nodes.base.intrinsics cimport require, unlikely
from treengeling.nodes.base.literals cimport Literal, Variable, variable_of
from treengeling.nodes.base.vectors cimport Keys, Words, payload_at, push, push_key, sort_keys
from treengeling.nodes.search.analysis cimport SEEN
from treengeling.nodes.solver cimport reason_of
from treengeling.nodes.state.arena cimport Span
from treengeling.nodes.state.heap cimport Heap, sift_up
from treengeling.nodes.state.queue cimport move_to_front
from treengeling.nodes.state.trail cimport BY_CLAUSE, Assignment, assignment_of


cdef enum:
    # Literals. A longer reason says little about any one of its variables, and would flood the order.
    MAX_BUMPED_REASON = 8

cdef double MAX_INCREMENT = 1e100  # scores stay far below the largest double


cdef void bump_variables(Solver* solver, Analysis* analysis) noexcept nogil:
    """Call it before the backjump. The reason side joins `analysis.seen`, whose marks the caller clears."""
    require(analysis.seen.size >= analysis.clause.size)
    if solver.options.bump_reasons + solver.mode.stable > 1:
        add_reason_side(solver, analysis)
    if solver.mode.stable:
        raise_scores(solver, &analysis.seen)
    else:
        move_all_to_front(solver, &analysis.seen, &analysis.order)


cdef void add_reason_side(Solver* solver, Analysis* analysis) noexcept nogil:
    cdef Assignment* assignment
    cdef Assignment* cause
    cdef Literal literal, other
    cdef Span reason
    for literal in analysis.clause.data[:analysis.clause.size]:
        assignment = assignment_of(&solver.trail, literal)
        reason = reason_of(solver, assignment)
        solver.statistics.steps += assignment.kind == BY_CLAUSE
        if reason.size > MAX_BUMPED_REASON:
            continue
        for other in reason.data[:reason.size]:
            cause = assignment_of(&solver.trail, other)
            if cause.level and not cause.marks & SEEN:
                cause.marks |= SEEN
                push(&analysis.seen, variable_of(other))


cdef void raise_scores(Solver* solver, const Words* variables) noexcept nogil:
    """In place of letting all scores fade, the next conflict's increment is larger."""
    cdef Heap* heap = &solver.heap
    cdef Variable variable
    for variable in variables.data[:variables.size]:
        heap.scores[variable] += solver.score_increment
        if heap.slots[variable]:
            sift_up(heap, variable)
    solver.score_increment *= 1000.0 / (1000 - solver.options.decay)
    if unlikely(solver.score_increment > MAX_INCREMENT):
        for variable in range(solver.variables):
            heap.scores[variable] /= solver.score_increment
        solver.score_increment = 1


cdef void move_all_to_front(Solver* solver, const Words* variables, Keys* order) noexcept nogil:
    """They keep their order among themselves."""
    cdef Variable variable
    cdef size_t index
    order.size = 0
    for variable in variables.data[:variables.size]:
        push_key(order, solver.queue.links[variable].stamp, variable)
    sort_keys(order)
    for index in range(order.size):
        move_to_front(&solver.queue, payload_at(order, index))
