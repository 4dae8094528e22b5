"""Strengthening and subsumption that conflict analysis finds in passing. Both follow the backjump."""

from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, is_negative
from treengeling.nodes.base.vectors cimport Words, push
from treengeling.nodes.clauses cimport remove_clause, replace_clause
from treengeling.nodes.state.arena cimport (
    NO_CLAUSE, Clause, clause_at, contains, is_garbage, is_redundant, literals_of, span_of, span_of_words,
)
from treengeling.nodes.state.trail cimport assignment_of, fixed_value


cdef enum:
    RECENT_CLAUSES = 4
    MAX_COMPARED_SIZE = 300


cdef void strengthen_reasons(Solver* solver, Analysis* analysis) noexcept nogil:
    """Take the pivot out of each reason that a resolvent subsumed."""
    require(analysis.stronger.size % 2 == 0 and not solver.watches.flat)
    cdef Words* shorter = &analysis.spare
    cdef ClauseRef ref
    cdef Clause* clause
    cdef Literal literal
    cdef size_t index
    for index in range(0, analysis.stronger.size, 2):
        ref = analysis.stronger.data[index]
        clause = clause_at(&solver.arena, ref)
        if is_garbage(clause) or analysis.clause.size == 1:
            continue
        shorter.size = 0
        for literal in literals_of(clause)[:clause.size]:
            if literal != analysis.stronger.data[index + 1] and fixed_value(&solver.trail, literal) >= 0:
                push(shorter, literal)
        solver.statistics.strengthened_on_the_fly += 1
        if is_redundant(clause) and clause.size <= MAX_COMPARED_SIZE and has_all(clause, &analysis.clause):
            remove_clause(solver, clause)
        else:
            replace_clause(solver, ref, span_of_words(shorter))
    analysis.stronger.size = 0


cdef bint has_all(const Clause* clause, const Words* literals) noexcept nogil:
    cdef Literal literal
    for literal in literals.data[:literals.size]:
        if not contains(span_of(clause), literal):
            return False
    return True


cdef void subsume_recent_clauses(Solver* solver, Analysis* analysis, ClauseRef learned) noexcept nogil:
    """Remove those of the last few learned clauses that the new one subsumes.

    One that is a reason stays readable, since a collection keeps the reasons.
    """
    cdef Words* clause = &analysis.clause
    cdef Words* recent = &analysis.recent
    cdef Clause* older
    cdef ClauseRef ref
    cdef Literal literal
    cdef uint32_t shared
    for literal in clause.data[:clause.size]:
        assignment_of(&solver.trail, literal).marks = mark_of(literal)
    for ref in recent.data[:recent.size]:
        older = clause_at(&solver.arena, ref)
        if older.size <= clause.size or is_garbage(older):
            continue
        shared = 0
        for literal in literals_of(older)[:older.size]:
            shared += assignment_of(&solver.trail, literal).marks == mark_of(literal)
        if shared == clause.size:
            solver.statistics.subsumed_on_the_fly += 1
            remove_clause(solver, older)
    for literal in clause.data[:clause.size]:
        assignment_of(&solver.trail, literal).marks = 0
    if learned == NO_CLAUSE:
        return
    if recent.size < RECENT_CLAUSES:
        push(recent, learned)
    else:
        recent.data[solver.statistics.conflicts % RECENT_CLAUSES] = learned


cdef inline uint8_t mark_of(Literal literal) noexcept nogil:
    return 1 + is_negative(literal)
