"""Working within an inprocessor's budget, and resuming where its last turn ended."""

from treengeling.nodes.base.literals cimport Literal, variable_of
from treengeling.nodes.solver cimport Solver, is_active, is_stopped
from treengeling.nodes.state.arena cimport Scan, next_clause
from treengeling.nodes.state.rounds cimport Turn


cdef inline bint may_continue(const Solver* solver, const Turn* turn) noexcept nogil:
    return solver.statistics.steps < turn.limit and not solver.refuted and not is_stopped(solver)


cdef inline bint complete(Turn* turn) noexcept nogil:
    turn.cursor = 0
    turn.completions += 1
    return False


cdef inline bint next_literal(const Solver* solver, Turn* turn, Literal* literal) noexcept nogil:
    """Advance over the active literals. False at the end of them or of the budget."""
    while turn.cursor < 2 * solver.variables:
        if not may_continue(solver, turn):
            return False
        literal[0] = turn.cursor
        turn.cursor += 1
        if is_active(solver, variable_of(literal[0])):
            return True
    return complete(turn)


cdef inline bint next_turn_clause(const Solver* solver, Turn* turn, Scan* scan) noexcept nogil:
    """The same over the clauses of the arena."""
    while may_continue(solver, turn):
        if not next_clause(&solver.arena, scan):
            return complete(turn)
        if scan.ref >= turn.cursor:
            turn.cursor = scan.next
            return True
    return False
