from treengeling.nodes.solver cimport Solver


cdef void restart_cold(Solver* solver) noexcept nogil


cdef inline bint cold_restart_is_due(const Solver* solver) noexcept nogil:
    return (
        solver.options.cold_interval
        and solver.statistics.conflicts - solver.restarts.last_cold
        >= solver.options.cold_interval * (solver.statistics.cold_restarts + 1)
    )
