"""Cold restarts: search forgets its variable order and its phases, and keeps its clauses.

The time to a model varies widely with the start, so a few starts may beat one long search. The phases are in
turn the opposite of the initial ones and those, and every second time the order is of another kind.
"""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.literals cimport Value, Variable
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.random cimport random_below
from treengeling.nodes.search.backtrack cimport backtrack
from treengeling.nodes.state.heap cimport set_score
from treengeling.nodes.state.heuristics cimport Phase
from treengeling.nodes.state.queue cimport move_to_front


cdef enum Order:
    AS_NUMBERED
    REVERSED
    SHUFFLED
    ORDERS


cdef void restart_cold(Solver* solver) noexcept nogil:
    cdef uint64_t earlier = solver.statistics.cold_restarts
    cdef Value value = 1 if solver.options.phase == earlier % 2 else -1
    cdef Variable* order = new_order(solver, <Order> (earlier // 2 % ORDERS))
    cdef Variable variable
    cdef uint32_t rank
    backtrack(solver, 0)
    for rank in range(solver.variables):
        variable = order[rank]
        move_to_front(&solver.queue, variable)
        set_score(&solver.heap, variable, 1 - 1.0 / (rank + 1))
        solver.phases.of[variable] = Phase(value, value, 0, solver.phases.of[variable].forced)
    release(order)
    solver.queue.cursor = solver.queue.newest
    solver.score_increment = 1
    solver.phases.target_length = solver.phases.best_length = 0
    solver.statistics.cold_restarts += 1
    solver.restarts.last_cold = solver.statistics.conflicts


cdef Variable* new_order(Solver* solver, Order kind) noexcept nogil:
    """The last variable is decided first."""
    cdef Variable* order = <Variable*> allocate(solver.variables * sizeof(Variable))
    cdef uint32_t rank, other
    for rank in range(solver.variables):
        order[rank] = solver.variables - 1 - rank if kind == REVERSED else rank
        if kind == SHUFFLED:
            other = random_below(&solver.random, rank + 1)
            order[rank], order[other] = order[other], order[rank]
    return order
