"""The list of a solver's arrays. They refer to each other by offset only, so copying them copies a node."""

from libc.stdint cimport uint16_t
from libc.string cimport memcpy

from treengeling.nodes.base.literals cimport Literal, Value, Variable
from treengeling.nodes.base.memory cimport reallocate
from treengeling.nodes.state.heuristics cimport Phase
from treengeling.nodes.state.queue cimport Link
from treengeling.nodes.state.trail cimport Assignment, Frame
from treengeling.nodes.state.watches cimport Watch, WatchList


cdef int list_arrays(Solver* solver, Array* arrays) noexcept nogil:
    """Returns their number. Spare capacity is forgotten, since a copy will not have it."""
    cdef size_t variables = solver.variables
    cdef Array* end = arrays
    end = add(end, &solver.trail.values, 2 * variables * sizeof(Value))
    end = add(end, &solver.trail.assignments, variables * sizeof(Assignment))
    end = add(end, &solver.trail.literals, variables * sizeof(Literal))
    end = add(end, &solver.trail.frames, (variables + 1) * sizeof(Frame))
    end = add(end, &solver.watches.lists, 2 * variables * sizeof(WatchList))
    end = add(end, &solver.watches.data, solver.watches.size * sizeof(Watch))
    solver.watches.capacity = solver.watches.size
    end = add(end, &solver.flags, variables * sizeof(uint16_t))
    end = add(end, &solver.phases.of, variables * sizeof(Phase))
    end = add(end, &solver.queue.links, variables * sizeof(Link))
    end = add(end, &solver.heap.scores, variables * sizeof(double))
    end = add(end, &solver.heap.slots, variables * sizeof(uint32_t))
    end = add(end, &solver.heap.order, (variables + 1) * sizeof(Variable))
    end = add_words(end, &solver.arena)
    end = add_words(end, &solver.assumptions)
    end = add_words(end, &solver.failed)
    end = add_words(end, &solver.guide)
    end = add_order(end, &solver.order)
    end = add_words(end, &solver.tableau.basics)
    end = add_words(end, &solver.tableau.slots)
    end = add_words(end, &solver.tableau.bits)
    end = add_words(end, &solver.externals.outward)
    end = add_words(end, &solver.externals.inward)
    end = add_words(end, &solver.externals.names)
    end = add_words(end, &solver.sharing.outbox)
    end = add_words(end, &solver.sharing.shortest)
    end = add_words(end, &solver.sharing.unpublished)
    end = add_words(end, &solver.externals.removed)
    end = add_words(end, &solver.proof.negated_cube)
    end = add_bytes(end, &solver.proof.piece)
    end = add_bytes(end, &solver.proof.held)
    return end - arrays


cdef void take_own_arrays(Solver* solver) noexcept nogil:
    """Turn a solver that points at someone else's arrays into one with copies of them."""
    cdef Array arrays[MAX_ARRAYS]
    copy_arrays(arrays, list_arrays(solver, arrays))


cdef void copy_arrays(Array* arrays, int count) noexcept nogil:
    cdef Array array
    cdef void* copy
    for array in arrays[:count]:
        copy = reallocate(NULL, array.bytes)
        if array.bytes:
            memcpy(copy, array.data[0], array.bytes)
        array.data[0] = copy
