from treengeling.nodes.solver cimport UNSPLIT, Solver, search_steps


cdef void prune_or_decide(Solver* solver) noexcept nogil


cdef inline bint pruning_is_due(const Solver* solver) noexcept nogil:
    return (
        solver.options.prune and solver.role == UNSPLIT and solver.trail.level <= solver.options.prune_levels
        and 1000 * solver.statistics.pruning_steps <= solver.options.prune_effort * (search_steps(solver) + 100_000)
        and not solver.assumptions.size
    )
