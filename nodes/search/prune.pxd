from libc.stdint cimport uint64_t

from treengeling.nodes.solver cimport UNSPLIT, Solver, search_steps


cdef enum:
    HEAD_START = 100_000  # steps


cdef void prune_or_decide(Solver* solver) noexcept nogil


cdef inline bint pruning_is_due(const Solver* solver) noexcept nogil:
    if not solver.options.prune or solver.role != UNSPLIT or solver.assumptions.size:
        return False
    cdef uint64_t budget = solver.options.prune_effort * (search_steps(solver) + HEAD_START) // 1000
    return solver.trail.level <= solver.options.prune_levels and solver.statistics.pruning_steps <= budget
