from treengeling.nodes.solver cimport Solver, search_steps


cdef enum:
    # Values of the option `stable`.
    NEVER_STABLE = 0
    ALTERNATE = 1
    ALWAYS_STABLE = 2


cdef void switch_mode(Solver* solver) noexcept nogil


cdef inline bint mode_switch_is_due(const Solver* solver) noexcept nogil:
    if solver.options.stable != ALTERNATE:
        return solver.mode.stable != (solver.options.stable == ALWAYS_STABLE)
    if not solver.mode.first_steps:
        return solver.statistics.conflicts >= solver.options.mode_interval
    return search_steps(solver) >= solver.mode.next_switch
