"""Taking turns between focused and stable mode, with equal steps for both, at growing intervals."""

from libc.math cimport log10, pow
from libc.stdint cimport uint64_t

from treengeling.nodes.base.literals cimport Variable
from treengeling.nodes.search.backtrack cimport backtrack
from treengeling.nodes.search.restart cimport reset_restarts
from treengeling.nodes.state.heap cimport insert


cdef void switch_mode(Solver* solver) noexcept nogil:
    cdef Variable variable
    backtrack(solver, 0)
    if not solver.mode.first_steps:
        solver.mode.first_steps = search_steps(solver) + 1
    cdef double turn = solver.statistics.mode_switches // 2 + 1
    solver.statistics.mode_switches += 1
    solver.mode.next_switch = (
        search_steps(solver) + <uint64_t> (solver.mode.first_steps * turn * pow(log10(turn + 9), 4))
    )
    solver.mode.stable = not solver.mode.stable
    if solver.mode.stable:
        for variable in range(solver.variables):
            insert(&solver.heap, variable)
    else:
        solver.queue.cursor = solver.queue.newest
    reset_restarts(solver)
