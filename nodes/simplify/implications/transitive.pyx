"""Transitive reduction: a binary clause goes if other binary clauses lead from its one end to the other."""

from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, negate
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Words, no_words, push, release_words
from treengeling.nodes.clauses cimport remove_binary
from treengeling.nodes.simplify.turns cimport may_continue, next_literal
from treengeling.nodes.solver cimport is_propagated
from treengeling.nodes.state.arena cimport REDUNDANT
from treengeling.nodes.state.watches cimport Watch, flags_of, is_binary, watch_count, watches_of


cdef enum:
    MAX_REACHED = 1000


cdef void reduce_transitively(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef uint8_t* reached = <uint8_t*> allocate(2 * solver.variables)
    cdef Words queue = no_words()
    cdef Literal literal = 0
    cdef uint32_t index
    cdef bint is_candidate
    cdef Watch watch
    while next_literal(solver, turn, &literal):
        index = 0
        while index < watch_count(&solver.watches, literal) and may_continue(solver, turn):
            watch = watches_of(&solver.watches, literal)[index]
            is_candidate = is_binary(watch) and literal < watch.blocker
            if is_candidate and has_detour(solver, literal, index, reached, &queue):
                remove_binary(solver, literal, watch.blocker, flags_of(watch))
                turn.successes += 1
            else:
                index += 1
    release(reached)
    release_words(&queue)


cdef bint has_detour(
    Solver* solver, Literal literal, uint32_t index, uint8_t* reached, Words* queue
) noexcept nogil:
    """Search breadth first. An irredundant clause needs a path of irredundant ones."""
    require(is_binary(watches_of(&solver.watches, literal)[index]))
    cdef Watch* direct = watches_of(&solver.watches, literal) + index
    cdef uint8_t barred = REDUNDANT & ~flags_of(direct[0])
    cdef size_t head = 0
    cdef Watch* watch
    cdef Literal source
    queue.size = 0
    push(queue, negate(literal))
    # No path may return to the start, or pass `literal`, which the clause read backwards implies.
    reached[negate(literal)] = reached[literal] = True
    while head < queue.size and queue.size < MAX_REACHED and not reached[direct.blocker]:
        source = queue.data[head]
        head += 1
        solver.statistics.steps += 1 + watch_count(&solver.watches, negate(source)) // 8
        watch = watches_of(&solver.watches, negate(source))
        for _ in range(watch_count(&solver.watches, negate(source))):
            if is_binary(watch[0]) and watch != direct and not flags_of(watch[0]) & barred:
                if not reached[watch.blocker]:
                    reached[watch.blocker] = True
                    push(queue, watch.blocker)
            watch += 1
    cdef bint found = reached[direct.blocker]
    for source in queue.data[:queue.size]:
        reached[source] = False
    reached[literal] = False
    return found
