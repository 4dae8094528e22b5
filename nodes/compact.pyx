"""Dropping fixed and removed variables, and numbering the rest densely in their old order.

A solver that a stop has suspended may lack both its watches and this step, so it resumes here too.
"""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport load_flag, require
from treengeling.nodes.base.literals cimport (
    NO_VARIABLE, Literal, Value, Variable, is_negative, literal_of, positive, variable_of,
)
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.clauses cimport record_units
from treengeling.nodes.collect cimport flatten, remove_fixed_literals, watch_all
from treengeling.nodes.invariants cimport check_invariants
from treengeling.nodes.propagate cimport propagate_units
from treengeling.nodes.solver cimport (
    RUNNING, SUSPENDED, allocate_variables, is_active, release_variables, suspend_if_stopped,
)
from treengeling.nodes.state.arena cimport HEADER_WORDS, Clause, Scan, literals_of, next_clause, start_scan
from treengeling.nodes.state.externals cimport FIXED_FALSE, FIXED_TRUE, GONE, Externals
from treengeling.nodes.state.heap cimport insert
from treengeling.nodes.state.queue cimport enqueue


cdef bint resume(Solver* solver) noexcept nogil:
    """The first thing that any work on a solver does. It is then watched; or suspended, and this is False."""
    if solver.suspended == SUSPENDED and not load_flag(solver.stop):
        solver.suspended = RUNNING
        watch_all(solver)
        compact_if_shrunken(solver)
    if solver.watches.flat and not solver.suspended:
        watch_all(solver)
    return not solver.suspended


cdef void resume_despite_stop(Solver* solver) noexcept nogil:
    """For work that can't be left undone, such as taking new input."""
    cdef const int* stop = solver.stop
    cdef int never = False
    if solver.suspended:
        solver.stop = &never
        resume(solver)
        solver.stop = stop
    require(not solver.suspended)


cdef void compact_if_shrunken(Solver* solver) noexcept nogil:
    """That leaves it flat."""
    cdef Variable variable
    if solver.suspended:
        return
    for variable in range(solver.variables):
        if not is_active(solver, variable):
            drop_inactive_variables(solver)
            return


cdef void compact(Solver* solver) noexcept nogil:
    """Afterwards the trail is empty and no variable is REMOVED, unless the solver is refuted or suspended."""
    if resume(solver):
        compact_if_shrunken(solver)
        resume(solver)


cdef void drop_inactive_variables(Solver* solver) noexcept nogil:
    if not settle_units(solver) or suspend_if_stopped(solver):
        return
    flatten(solver)
    while solver.trail.removed < solver.trail.size and not suspend_if_stopped(solver):
        remove_fixed_literals(solver)
    if not suspend_if_stopped(solver):
        renumber(solver)
        check_invariants(solver)


cdef bint settle_units(Solver* solver) noexcept nogil:
    """False if it is refuted. A flat solver is watched only if one pass leaves something to propagate."""
    if solver.watches.flat and not solver.refuted:
        record_units(solver)
        remove_fixed_literals(solver)
        if solver.trail.removed == solver.trail.size and not solver.refuted:
            return True
    if solver.watches.flat:
        watch_all(solver)
    return propagate_units(solver)


cdef void renumber(Solver* solver) noexcept nogil:
    require(solver.watches.flat and solver.trail.removed == solver.trail.size)
    cdef Variable* renamed = <Variable*> allocate(solver.variables * sizeof(Variable))
    cdef uint32_t remaining = 0
    cdef Variable variable
    for variable in range(solver.variables):
        renamed[variable] = remaining if is_active(solver, variable) else NO_VARIABLE
        remaining += is_active(solver, variable)

    cdef Solver old = solver[0]
    rename_externals(solver, renamed, remaining)
    allocate_variables(solver, remaining)
    carry_over_heuristics(solver, &old, renamed)
    rename_literals(solver, renamed)
    release_variables(&old)
    release(renamed)


cdef void rename_externals(Solver* solver, const Variable* renamed, uint32_t remaining) noexcept nogil:
    cdef Externals* externals = &solver.externals
    cdef Variable variable, external
    cdef Value value
    for variable in range(solver.variables):
        external = externals.outward.data[variable]
        value = solver.trail.values[positive(variable)]
        if renamed[variable] != NO_VARIABLE:
            externals.outward.data[renamed[variable]] = external
            externals.inward.data[external] = renamed[variable]
        elif value:
            externals.inward.data[external] = FIXED_TRUE if value > 0 else FIXED_FALSE
        else:
            externals.inward.data[external] = GONE
    externals.outward.size = remaining


cdef void carry_over_heuristics(Solver* solver, const Solver* old, const Variable* renamed) noexcept nogil:
    cdef Variable variable, oldest = NO_VARIABLE
    for variable in range(old.variables):
        if old.queue.links[variable].older == NO_VARIABLE:
            oldest = variable
        if renamed[variable] != NO_VARIABLE:
            solver.flags[renamed[variable]] = old.flags[variable]
            solver.phases.of[renamed[variable]] = old.phases.of[variable]
            solver.heap.scores[renamed[variable]] = old.heap.scores[variable]
    for variable in range(solver.variables):
        insert(&solver.heap, solver.variables - 1 - variable)
    variable = oldest
    while variable != NO_VARIABLE:
        if renamed[variable] != NO_VARIABLE:
            enqueue(&solver.queue, renamed[variable])
        variable = old.queue.links[variable].newer
    solver.queue.cursor = solver.queue.newest
    solver.phases.target_length -= min(solver.phases.target_length, old.variables - solver.variables)
    solver.phases.best_length -= min(solver.phases.best_length, old.variables - solver.variables)


cdef void rename_literals(Solver* solver, const Variable* renamed) noexcept nogil:
    """The clauses close up in the arena meanwhile."""
    cdef Scan scan = start_scan()
    cdef uint32_t* end = solver.arena.data
    cdef Clause header
    cdef Literal literal
    while next_clause(&solver.arena, &scan):
        header = scan.clause[0]
        (<Clause*> end)[0] = header
        end += HEADER_WORDS
        for literal in literals_of(scan.clause)[:header.size]:
            require(renamed[variable_of(literal)] != NO_VARIABLE)
            end[0] = literal_of(renamed[variable_of(literal)], is_negative(literal))
            end += 1
    solver.arena.size = end - solver.arena.data
