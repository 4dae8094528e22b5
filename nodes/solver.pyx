"""The state of one solver node, and its creation."""

from treengeling.nodes.base.literals cimport NO_VARIABLE, Value
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.random cimport random_below, seed_random
from treengeling.nodes.base.vectors cimport push, release_words
from treengeling.nodes.state.heap cimport insert, new_heap, release_heap, set_score
from treengeling.nodes.state.heuristics cimport Phase
from treengeling.nodes.state.queue cimport Link, enqueue, move_to_front
from treengeling.nodes.state.tableau cimport WANTED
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


cdef void release_clauses(Solver* solver) noexcept nogil:
    """It can then still hold and extend a model, but not propagate."""
    release_words(&solver.arena)
    release(solver.watches.data)
    solver.watches.data = NULL


cdef void start_solver(Solver* solver, uint32_t variables, uint64_t seed) noexcept nogil:
    """Set up a solver that is zero but for its options. It has no clause yet, and is flat."""
    cdef Variable variable
    allocate_variables(solver, variables)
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
    solver.score_increment = 1
    solver.tiers.core_glue = 2
    solver.tiers.middle_glue = 6
    solver.tiers.next_reduction = solver.options.reduce_interval
    solver.tiers.next_flush = solver.options.flush_interval
    solver.phases.next_rephase = solver.options.rephase_interval
    solver.rounds.next_round = solver.options.simplify_interval
    reseed(solver, seed)


cdef void reseed(Solver* solver, uint64_t seed) noexcept nogil:
    """Unless the seed is 0, put a few random variables first.

    The rest keep the input's order, which tends to mean something.
    """
    cdef Variable variable
    cdef uint32_t rank
    seed_random(&solver.random, seed)
    if not seed:
        return
    for rank in range(min(solver.variables, 8u)):
        variable = random_below(&solver.random, solver.variables)
        move_to_front(&solver.queue, variable)
        set_score(&solver.heap, variable, solver.score_increment * (1 + rank / 8.0))
    solver.queue.cursor = solver.queue.newest


cdef void leave_unsplit(Solver* solver, uint64_t seed) noexcept nogil:
    """Make a fresh internal clone the top-level worker or a member of the portfolio."""
    cdef Variable variable
    solver.role = UNSPLIT
    solver.tableau.may_replace = True
    if solver.tableau.use == WANTED:
        solver.rounds.next_round = solver.rounds.earliest = 0
    for variable in range(solver.variables):
        solver.phases.of[variable].saved = 1 if solver.options.phase else -1
    reseed(solver, seed)
