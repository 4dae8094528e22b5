"""Choosing the next decision literal."""

from libc.math cimport log10
from libc.stdint cimport uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport literal_of
from treengeling.nodes.base.random cimport random_below
from treengeling.nodes.solver cimport all_assigned, is_propagated
from treengeling.nodes.state.heuristics cimport Phase
from treengeling.nodes.state.trail cimport open_level


cdef enum:
    BURST_CONFLICTS = 10  # enough to bump a new part of the formula to the front
    MAX_DRAWS = 20  # of a variable that is unassigned


cdef void decide(Solver* solver) noexcept nogil:
    require(is_propagated(solver) and not all_assigned(solver))
    cdef Variable variable = random_variable(solver) if is_in_burst(solver) else next_variable(solver)
    cdef Phase phase = solver.phases.of[variable]
    cdef Value value = phase.saved
    if phase.target and solver.options.target_phases + solver.mode.stable > 1:
        value = phase.target
    if phase.forced:
        value = phase.forced
    solver.statistics.decisions += 1
    open_level(&solver.trail, literal_of(variable, value < 0))


cdef inline bint is_in_burst(Solver* solver) noexcept nogil:
    """Focused mode stays in one part of the formula. A burst of random decisions takes it elsewhere."""
    cdef uint64_t conflicts = solver.statistics.conflicts
    if conflicts < solver.mode.next_burst or solver.mode.stable or not solver.options.random_interval:
        return False
    if conflicts < solver.mode.next_burst + BURST_CONFLICTS and solver.mode.next_burst:
        return True
    solver.statistics.random_bursts += 1
    cdef double bursts = solver.statistics.random_bursts
    cdef double interval = solver.options.random_interval * bursts * log10(9 + bursts)
    solver.mode.next_burst = conflicts + <uint64_t> interval
    return False


cdef Variable random_variable(Solver* solver) noexcept nogil:
    cdef Variable variable
    for _ in range(MAX_DRAWS):
        variable = random_below(&solver.random, solver.variables)
        if not solver.trail.values[positive(variable)]:
            return variable
    return next_variable(solver)
