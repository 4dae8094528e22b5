"""From a conflict to a learned clause, a backjump and the literal that the clause asserts."""

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Variable
from treengeling.nodes.clauses cimport add_clause, add_unit, assert_first_literal, move_watches_first, refute
from treengeling.nodes.search.backtrack cimport backtrack
from treengeling.nodes.search.bump cimport bump_variables
from treengeling.nodes.search.deduce cimport deduce_first_uip
from treengeling.nodes.search.minimize cimport minimize_clause, shrink_clause
from treengeling.nodes.search.on_the_fly cimport strengthen_reasons, subsume_recent_clauses
from treengeling.nodes.search.rephase cimport save_longest_trail
from treengeling.nodes.search.restart cimport note_glue
from treengeling.nodes.solver cimport conflict_literals
from treengeling.nodes.state.arena cimport NO_CLAUSE, OWNED, REDUNDANT, span_of_words
from treengeling.nodes.state.trail cimport level_of
from treengeling.nodes.state.watches cimport remove_watch, watch_pair
from treengeling.nodes.traces.hints cimport write_hints


cdef void learn_from_conflict(Solver* solver, Analysis* analysis) noexcept nogil:
    require(is_falsified(solver, conflict_literals(solver)))
    solver.statistics.conflicts += 1
    if not return_to_conflict_level(solver):
        return
    deduce_first_uip(solver, analysis)
    if solver.options.minimize:
        minimize_clause(solver, analysis)
    if solver.options.shrink:
        shrink_clause(solver, analysis)
    cdef uint32_t glue = glue_of(analysis)
    note_glue(solver, glue)
    bump_variables(solver, analysis)
    clear_marks(solver, analysis)
    if solver.proof.mirrored:
        write_hints(solver, span_of_words(&analysis.clause), conflict_literals(solver), NO_LITERAL)
    if solver.mode.stable or solver.options.target_phases > 1:
        save_longest_trail(solver)
    cdef ClauseRef learned = jump_and_assert(solver, span_of_words(&analysis.clause), glue)
    if analysis.stronger.size:
        strengthen_reasons(solver, analysis)
    if solver.options.on_the_fly and analysis.clause.size > 1:
        subsume_recent_clauses(solver, analysis, learned)


cdef ClauseRef learn_from_clause(
    Solver* solver, Span clause, uint32_t glue, Analysis* analysis
) noexcept nogil:
    """Add an implied clause without fixed literals, which is a unit or a conflict. Returns its reference."""
    if clause.size < 2:
        backtrack(solver, 0)
        return add_clause(solver, clause, REDUNDANT, 0)
    move_watches_first(solver, clause)
    cdef ClauseRef ref = add_clause(solver, clause, REDUNDANT, min(glue, clause.size - 1))
    solver.conflict.ref, solver.conflict.flags = ref, REDUNDANT | OWNED
    solver.conflict.pair[0], solver.conflict.pair[1] = clause.data[0], clause.data[1]
    learn_from_conflict(solver, analysis)
    return ref


cdef inline uint32_t glue_of(const Analysis* analysis) noexcept nogil:
    """The levels of the assumptions count as one, or hundreds of them would drown all else."""
    cdef uint32_t level, assumed = 0
    if not analysis.assumed:
        return analysis.levels.size
    for level in analysis.levels.data[:analysis.levels.size]:
        assumed += level <= analysis.assumed
    return analysis.levels.size - assumed + (assumed > 0)


cdef bint return_to_conflict_level(Solver* solver) noexcept nogil:
    """Go back to the highest level in the conflict. False if nothing is left to analyse."""
    cdef Span conflict = conflict_literals(solver)
    cdef uint32_t level = solver.trail.level
    cdef uint32_t second_level = level_of(&solver.trail, conflict.data[1])
    if level and level_of(&solver.trail, conflict.data[0]) == level == second_level:
        return True

    cdef ClauseRef ref = solver.conflict.ref
    if ref != NO_CLAUSE:
        remove_watch(&solver.watches, conflict.data[0], ref)
        remove_watch(&solver.watches, conflict.data[1], ref)
    move_watches_first(solver, conflict)
    if ref != NO_CLAUSE:
        watch_pair(&solver.watches, conflict.data[0], conflict.data[1], ref)

    level = level_of(&solver.trail, conflict.data[0])
    second_level = level_of(&solver.trail, conflict.data[1])
    if not level:
        refute(solver)
    elif level == second_level:
        backtrack(solver, level)
        return True
    elif not second_level:
        backtrack(solver, 0)
        add_unit(solver, conflict.data[0])
    else:
        # The clause has been unit since a lower level, where its literal was assigned too late.
        backtrack(solver, level - 1)
        assert_first_literal(solver, conflict, ref)
    return False


cdef ClauseRef jump_and_assert(Solver* solver, Span clause, uint32_t glue) noexcept nogil:
    require(is_falsified(solver, clause) and level_of(&solver.trail, clause.data[0]) == solver.trail.level)
    cdef uint32_t index, highest = 1
    cdef uint32_t jump = 0
    solver.statistics.learned_literals += clause.size
    if clause.size == 1:
        backtrack(solver, 0)
        add_unit(solver, clause.data[0])
        return NO_CLAUSE
    for index in range(1, clause.size):
        if level_of(&solver.trail, clause.data[index]) > jump:
            jump = level_of(&solver.trail, clause.data[index])
            highest = index
    clause.data[1], clause.data[highest] = clause.data[highest], clause.data[1]
    if solver.options.chronological and solver.trail.level - jump > solver.options.chronological:
        solver.statistics.chronological_backtracks += 1
        jump = solver.trail.level - 1
    backtrack(solver, jump)
    cdef ClauseRef ref = add_clause(solver, clause, REDUNDANT, glue)
    assert_first_literal(solver, clause, ref)
    return ref


cdef inline bint is_falsified(const Solver* solver, Span clause) noexcept nogil:
    cdef uint32_t index
    for index in range(clause.size):
        if solver.trail.values[clause.data[index]] >= 0:
            return False
    return True


cdef void clear_marks(Solver* solver, Analysis* analysis) noexcept nogil:
    cdef Variable variable
    cdef uint32_t level
    for variable in analysis.seen.data[:analysis.seen.size]:
        solver.trail.assignments[variable].marks = 0
    for variable in analysis.marked.data[:analysis.marked.size]:
        solver.trail.assignments[variable].marks = 0
    for level in analysis.levels.data[:analysis.levels.size]:
        analysis.blocks[level].size = 0
    analysis.seen.size = 0
    analysis.marked.size = 0
    analysis.levels.size = 0
