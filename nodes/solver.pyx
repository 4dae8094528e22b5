"""The state of one solver node, and its creation."""

from treengeling.nodes.base.literals cimport NO_VARIABLE, Value
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.random cimport seed_random
from treengeling.nodes.base.vectors cimport push
from treengeling.nodes.state.heap cimport insert, new_heap, release_heap
from treengeling.nodes.state.heuristics cimport Phase
from treengeling.nodes.state.queue cimport Link, enqueue
from treengeling.nodes.state.trail cimport Frame
from treengeling.nodes.state.watches cimport WatchList


cdef void allocate_variables(Solver* solver, uint32_t variables) noexcept nogil:
    """Point every array that is indexed by variable, literal or level at new, empty memory."""
    cdef size_t count = variables
    solver.variables = variables
    solver.trail = Trail(NULL, NULL, NULL, NULL, 0, 0, 0, 0, 0)
    solver.trail.values = <Value*> allocate(2 * count * sizeof(Value))
    solver.trail.assignments = <Assignment*> allocate(count * sizeof(Assignment))
    solver.trail.literals = <Literal*> allocate(count * sizeof(Literal))
    solver.trail.frames = <Frame*> allocate((count + 1) * sizeof(Frame))
    solver.watches.lists = <WatchList*> allocate(2 * count * sizeof(WatchList))
    solver.flags = <uint16_t*> allocate(count * sizeof(uint16_t))
    solver.phases.of = <Phase*> allocate(count * sizeof(Phase))
    solver.queue = Queue(<Link*> allocate(count * sizeof(Link)), NO_VARIABLE, NO_VARIABLE, 0)
    solver.heap = new_heap(variables)


cdef void release_variables(Solver* solver) noexcept nogil:
    release(solver.trail.values)
    release(solver.trail.assignments)
    release(solver.trail.literals)
    release(solver.trail.frames)
    release(solver.watches.lists)
    release(solver.flags)
    release(solver.phases.of)
    release(solver.queue.links)
    release_heap(&solver.heap)


cdef void start_solver(Solver* solver, uint32_t variables, uint64_t seed) noexcept nogil:
    """Set up a solver that is zero but for its options. It has no clause yet, and is flat."""
    cdef Variable variable
    allocate_variables(solver, variables)
    seed_random(&solver.random, seed)
    for variable in range(variables):
        solver.flags[variable] = TO_ELIMINATE | TO_SUBSUME
        solver.phases.of[variable].saved = 1 if solver.options.phase else -1
        solver.heap.scores[variable] = 1 - 1.0 / (variable + 1)
        push(&solver.externals.outward, variable)
        push(&solver.externals.inward, variable)
        enqueue(&solver.queue, variable)
    for variable in range(variables):
        insert(&solver.heap, variables - 1 - variable)
    solver.queue.cursor = solver.queue.newest
    solver.watches.flat = True
    solver.bumping.increment = 1
    solver.tiers.core_glue = 2
    solver.tiers.middle_glue = 6
    solver.tiers.next_reduction = solver.options.reduce_interval
    solver.phases.next_rephase = solver.options.rephase_interval
    solver.rounds.next_round = solver.options.simplify_interval
