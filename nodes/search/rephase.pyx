"""Target phases, and resetting the saved phases now and then so that search tries elsewhere."""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, Variable, sign_of, variable_of
from treengeling.nodes.base.random cimport random_below
from treengeling.nodes.propagate cimport propagate_units
from treengeling.nodes.search.backtrack cimport backtrack
from treengeling.nodes.search.local cimport improve_phases
from treengeling.nodes.state.heuristics cimport Phase, Phases


# One letter a rephasing, in a cycle: best, walk, original, inverted, flipped, random.
cdef const char* CYCLE = b"BWIBWOBWFBWIBWOBWR"
cdef enum:
    CYCLE_LENGTH = 18


cdef void save_longest_trail(Solver* solver) noexcept nogil:
    """At a conflict, remember the levels below it if they assign more than any before."""
    require(solver.trail.level > 0)
    cdef Phases* phases = &solver.phases
    cdef uint32_t length = solver.trail.frames[solver.trail.level].start
    cdef Literal literal
    if length > phases.target_length:
        phases.target_length = length
        for literal in solver.trail.literals[:length]:
            phases.of[variable_of(literal)].target = sign_of(literal)
    if length > phases.best_length:
        phases.best_length = length
        for literal in solver.trail.literals[:length]:
            phases.of[variable_of(literal)].best = sign_of(literal)


cdef void rephase(Solver* solver) noexcept nogil:
    """The new phases are the targets too. So phase saving can't undo them, but only a longer trail can."""
    cdef char kind = CYCLE[solver.statistics.rephasings % CYCLE_LENGTH]
    cdef Phase* phase
    cdef Variable variable
    backtrack(solver, 0)
    if not propagate_units(solver):
        return
    for variable in range(solver.variables):
        phase = &solver.phases.of[variable]
        phase.saved = new_phase(solver, kind, phase)
    solver.phases.target_length = 0
    if kind == b"B":
        solver.phases.best_length = 0
    elif kind == b"W":
        improve_phases(solver)
    for variable in range(solver.variables):
        solver.phases.of[variable].target = solver.phases.of[variable].saved
    solver.statistics.rephasings += 1
    solver.phases.next_rephase = (
        solver.statistics.conflicts + solver.options.rephase_interval * (solver.statistics.rephasings + 1)
    )


cdef inline Value new_phase(Solver* solver, char kind, const Phase* phase) noexcept nogil:
    cdef Value original = 1 if solver.options.phase else -1
    if kind == b"O":
        return original
    if kind == b"I":
        return -original
    if kind == b"F":
        return -phase.saved
    if kind == b"R":
        return 1 if random_below(&solver.random, 2) else -1
    return phase.best if phase.best and kind == b"B" else phase.saved
