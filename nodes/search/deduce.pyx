"""Resolving a conflict back to the first unique implication point."""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, negate, variable_of
from treengeling.nodes.base.vectors cimport push
from treengeling.nodes.search.analysis cimport SEEN, Block
from treengeling.nodes.solver cimport conflict_literals, reason_of
from treengeling.nodes.state.arena cimport (
    JUST_USED, NO_CLAUSE, Clause, Span, clause_at, is_garbage, is_redundant, literals_of,
)
from treengeling.nodes.state.heuristics cimport TRACKED_GLUES
from treengeling.nodes.state.trail cimport BY_CLAUSE, DECIDED, Assignment, assignment_of, level_of


cdef void deduce_first_uip(Solver* solver, Analysis* analysis) noexcept nogil:
    """The conflict has two or more literals of the current level.

    A resolvent that is shorter than the reason just resolved is that reason without its pivot. Such
    pairs are noted in `analysis.stronger`.
    """
    require(solver.trail.level > 0 and not analysis.seen.size and not analysis.levels.size)
    cdef Assignment* assignments = solver.trail.assignments
    cdef const Literal* position = solver.trail.literals + solver.trail.size
    cdef uint32_t level = solver.trail.level
    cdef uint32_t unresolved = 0
    cdef uint32_t fixed
    cdef Assignment* assignment
    cdef Literal pivot
    cdef Span reason
    analysis.clause.size = 1
    if solver.conflict.ref != NO_CLAUSE:
        note_use(solver, analysis, clause_at(&solver.arena, solver.conflict.ref))
    add_literals(solver, analysis, conflict_literals(solver), &unresolved)
    while True:
        position -= 1
        pivot = position[0]
        assignment = &assignments[variable_of(pivot)]
        if not assignment.marks or assignment.level != level:
            continue
        unresolved -= 1
        if not unresolved:
            break
        require(assignment.kind != DECIDED)
        reason = reason_of(solver, assignment)
        fixed = add_literals(solver, analysis, reason, &unresolved)
        if assignment.kind == BY_CLAUSE:
            note_use(solver, analysis, clause_at(&solver.arena, assignment.reason))
            if unresolved + analysis.clause.size - 1 < reason.size - fixed and solver.options.on_the_fly:
                push(&analysis.stronger, assignment.reason)
                push(&analysis.stronger, pivot)
    analysis.clause.data[0] = negate(pivot)


cdef inline uint32_t add_literals(
    Solver* solver, Analysis* analysis, Span literals, uint32_t* unresolved
) noexcept nogil:
    """Add the unseen literals to the resolvent. Returns how many are fixed."""
    cdef uint32_t level = solver.trail.level
    cdef uint32_t fixed = 0
    cdef Assignment* assignment
    cdef Block* block
    cdef Literal literal
    for literal in literals.data[:literals.size]:
        assignment = assignment_of(&solver.trail, literal)
        if assignment.marks:
            continue
        if not assignment.level:
            fixed += 1
            continue
        assignment.marks = SEEN
        analysis.seen.data[analysis.seen.size] = variable_of(literal)
        analysis.seen.size += 1
        if assignment.level == level:
            unresolved[0] += 1
            continue
        analysis.clause.data[analysis.clause.size] = literal
        analysis.clause.size += 1
        block = &analysis.blocks[assignment.level]
        if block.size:
            block.first = min(block.first, assignment.position)
        else:
            block.first = assignment.position
            push(&analysis.levels, assignment.level)
        block.size += 1
    return fixed


cdef inline void note_use(Solver* solver, Analysis* analysis, Clause* clause) noexcept nogil:
    """Keep the clause from the next reduction, and lower its glue if it now spans fewer levels."""
    cdef uint32_t levels = 0
    cdef Block* block
    cdef Literal literal
    solver.statistics.steps += 1
    if not is_redundant(clause) or is_garbage(clause):
        return
    clause.used = JUST_USED
    if clause.glue > 1:
        analysis.stamp += 1
        for literal in literals_of(clause)[:clause.size]:
            block = &analysis.blocks[max(level_of(&solver.trail, literal), analysis.assumed)]
            levels += block.stamp != analysis.stamp
            block.stamp = analysis.stamp
            if levels > clause.glue:
                break
        else:
            clause.glue = max(levels, 2u) - 1
    solver.tiers.uses[solver.mode.stable][min(<uint32_t> clause.glue, <uint32_t> TRACKED_GLUES - 1u)] += 1
