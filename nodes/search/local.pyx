"""Local search on a node's irredundant clauses: alone, as an inprocessor, and for rephasing."""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, Variable, literal_of, positive
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.random cimport random_word
from treengeling.nodes.base.vectors cimport Words, no_words, push, release_words
from treengeling.nodes.collect cimport collect_garbage
from treengeling.nodes.compact cimport resume
from treengeling.nodes.propagate cimport propagate
from treengeling.nodes.search.backtrack cimport backtrack
from treengeling.nodes.search.decide cimport next_variable
from treengeling.nodes.solver cimport all_assigned, is_stopped, search_steps, suspend_if_stopped
from treengeling.nodes.state.arena cimport REDUNDANT, Scan, is_redundant, literals_of, next_clause, start_scan
from treengeling.nodes.state.trail cimport open_level
from treengeling.nodes.state.watches cimport Watch, flags_of, is_binary, watch_count, watches_of
from treengeling.nodes.walk.uniform cimport measure_shape
from treengeling.nodes.walk.walker cimport best_assignment, build_walker, release_walker, start_walker, walk


cdef Words irredundant_clauses(Solver* solver) noexcept nogil:
    """Sizes and literals, from the watched solver at level 0. None has a fixed literal.

    There are none if a stop suspends the solver.
    """
    require(solver.trail.level == 0)
    cdef Words clauses = no_words()
    cdef Scan scan = start_scan()
    cdef Literal literal
    cdef Watch watch
    while solver.trail.removed < solver.trail.size and not solver.refuted and not solver.suspended:
        collect_garbage(solver)
    if not suspend_if_stopped(solver):
        for literal in range(2 * solver.variables):
            for watch in watches_of(&solver.watches, literal)[:watch_count(&solver.watches, literal)]:
                if is_binary(watch) and literal < watch.blocker and not flags_of(watch) & REDUNDANT:
                    push(&clauses, 2)
                    push(&clauses, literal)
                    push(&clauses, watch.blocker)
    while not suspend_if_stopped(solver) and next_clause(&solver.arena, &scan):
        if not is_redundant(scan.clause):
            push(&clauses, scan.clause.size)
            for literal in literals_of(scan.clause)[:scan.clause.size]:
                push(&clauses, literal)
    if solver.suspended:
        clauses.size = 0
    solver.statistics.upkeep_steps += clauses.size
    return clauses


cdef Shape shape_of(Solver* solver) noexcept nogil:
    resume(solver)
    cdef Words clauses = irredundant_clauses(solver)
    cdef Shape shape = measure_shape(solver.variables, &clauses)
    release_words(&clauses)
    return shape


cdef void start_walking(Solver* solver, Walker* walker) noexcept nogil:
    """From the saved phases. If a stop suspends the solver, the walker is only fit to be released."""
    resume(solver)
    cdef Words clauses = irredundant_clauses(solver)
    cdef Value* phases = <Value*> allocate(solver.variables)
    cdef Variable variable
    for variable in range(solver.variables):
        phases[variable] = solver.phases.of[variable].saved
    cdef uint32_t seed = random_word(&solver.random)
    build_walker(walker, solver.variables, &clauses, seed, solver.options.walk_transfer)
    if not suspend_if_stopped(solver):
        start_walker(walker, phases)
    release(phases)


cdef bint continue_walk(Solver* solver, Walker* walker, uint64_t steps, bint restarts) noexcept nogil:
    cdef uint64_t flips = walker.flips, transfer_flips = walker.transfer.flips, before = walker.steps
    cdef bint found = not solver.suspended and walk(walker, steps, restarts, solver.stop)
    solver.statistics.flips += walker.flips - flips
    solver.statistics.transfer_flips += walker.transfer.flips - transfer_flips
    solver.statistics.steps += walker.steps - before
    return found


cdef bint walk_to_model(Solver* solver, Walker* walker, uint64_t steps) noexcept nogil:
    """Continue the walk. A model is left on the trail."""
    cdef Variable variable
    if solver.suspended:
        release_walker(walker)
    if solver.refuted or not continue_walk(solver, walker, steps, True):
        return False
    for variable in range(solver.variables):
        if not solver.trail.values[positive(variable)]:
            open_level(&solver.trail, literal_of(variable, best_assignment(walker)[variable] < 0))
    return True


cdef void propagate_phases(Solver* solver) noexcept nogil:
    """Decide and propagate past all conflicts, and save the result as the phases (Cai and Zhang, SAT 2021).

    A walk is poor at long chains of implications, and this start has most of them right.
    """
    require(solver.trail.level == 0)
    cdef Variable variable
    while not all_assigned(solver) and not is_stopped(solver) and not solver.refuted:
        variable = next_variable(solver)
        open_level(&solver.trail, literal_of(variable, solver.phases.of[variable].saved < 0))
        while not propagate(solver):
            pass
    backtrack(solver, 0)


cdef uint32_t walk_phases(Solver* solver, uint64_t steps, bint restarts) noexcept nogil:
    """Save the best assignment as the phases. Returns how many clauses it falsifies."""
    cdef Walker walker
    cdef Variable variable
    if solver.options.walk_propagated:
        propagate_phases(solver)
    start_walking(solver, &walker)
    cdef bint found = continue_walk(solver, &walker, steps, restarts)
    cdef uint32_t minimum = walker.minimum
    if not solver.suspended:
        for variable in range(solver.variables):
            solver.phases.of[variable].saved = best_assignment(&walker)[variable]
            if found:
                solver.phases.of[variable].target = 0
    release_walker(&walker)
    return minimum


cdef void improve_phases(Solver* solver) noexcept nogil:
    """The walk of a rephasing. It waits until its budget is worth building the walker for."""
    cdef uint64_t searched = search_steps(solver) - solver.phases.walked_at
    cdef uint64_t steps = searched * solver.options.rephase_walk // 1000
    cdef uint64_t before = solver.statistics.steps
    if steps <= 4 * solver.irredundant:
        return
    solver.statistics.rephasing_walks += 1
    walk_phases(solver, steps, False)
    solver.statistics.other_steps += solver.statistics.steps - before
    solver.phases.walked_at = search_steps(solver)


cdef void walk_as_inprocessor(Solver* solver, Turn* turn) noexcept nogil:
    """A success is a new lowest number of falsified clauses, which the cursor remembers, plus one."""
    cdef uint32_t minimum = walk_phases(solver, turn.limit - solver.statistics.steps, True)
    if not solver.suspended and (not turn.cursor or minimum + 1 < turn.cursor):
        turn.cursor = minimum + 1
        turn.successes = 1
