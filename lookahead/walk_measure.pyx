"""Local search as a split measure: the variable that it can't settle lies where the formula is tight."""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_VARIABLE, Value, positive
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.search.local cimport start_walking, continue_walk
from treengeling.nodes.walk.walker cimport Walker, release_walker


cdef enum:
    SAMPLES = 64


cdef Variable most_flipped_variable(Solver* solver) noexcept nogil:
    """The free variable whose value differs most often between samples of a short walk."""
    require(solver.trail.level == 0 and solver.trail.size < solver.variables)
    cdef Value* previous = <Value*> allocate(solver.variables)
    cdef uint32_t* changes = <uint32_t*> allocate(solver.variables * sizeof(uint32_t))
    cdef Variable variable, best = NO_VARIABLE
    cdef Walker walker
    start_walking(solver, &walker)
    for _ in range(SAMPLES):
        continue_walk(solver, &walker, solver.irredundant, False)
        for variable in range(solver.variables):
            changes[variable] += walker.values[variable] != previous[variable]
            previous[variable] = walker.values[variable]
    for variable in range(solver.variables):
        if not solver.trail.values[positive(variable)]:
            if best == NO_VARIABLE or changes[variable] > changes[best]:
                best = variable
    release_walker(&walker)
    release(previous)
    release(changes)
    return best
