from libc.stdint cimport uint32_t

from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.heuristics cimport average_of, update_average


cdef void restart(Solver* solver) noexcept nogil
cdef void reset_restarts(Solver* solver) noexcept nogil


cdef inline void note_glue(Solver* solver, uint32_t glue) noexcept nogil:
    if not solver.mode.stable:
        update_average(&solver.restarts.fast_glue, glue, 33)
        update_average(&solver.restarts.slow_glue, glue, 1e5)
        update_average(&solver.restarts.height, solver.trail.level, 1e5)


cdef inline bint restart_is_due(const Solver* solver) noexcept nogil:
    if solver.statistics.conflicts < solver.restarts.earliest or not solver.trail.level:
        return False
    if solver.mode.stable:
        return True
    cdef double margin = 1 + solver.options.restart_margin / 100.0
    return average_of(&solver.restarts.fast_glue) > margin * average_of(&solver.restarts.slow_glue)
