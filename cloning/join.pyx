"""A model's way back: from a node to the internal clone's variables, and through the root to the input."""

from libc.stdlib cimport abs

from treengeling.nodes.base.literals cimport Variable, positive
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.reconstruct cimport extend_model


cdef void external_model(const Solver* solver, Value* model) noexcept nogil:
    """From the full assignment on the trail, one value for each external variable."""
    cdef Value* internal = <Value*> allocate(solver.variables)
    cdef Variable variable
    for variable in range(solver.variables):
        internal[variable] = solver.trail.values[positive(variable)]
    extend_model(solver, internal, model)
    release(internal)


cdef size_t first_falsified_clause(const int32_t* numbers, size_t count, const int32_t* model) noexcept nogil:
    """Counted from 1; or 0 if the model satisfies every input clause."""
    cdef size_t clause = 1
    cdef bint satisfied = False
    cdef int32_t number
    for number in numbers[:count]:
        if number:
            satisfied |= model[abs(number) - 1] == number
        elif not satisfied:
            return clause
        else:
            clause += 1
            satisfied = False
    return 0
