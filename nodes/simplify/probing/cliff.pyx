"""Cliffing: what every literal of a clause implies is a unit."""

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, negate
from treengeling.nodes.base.vectors cimport Words, no_words, push, release_words
from treengeling.nodes.clauses cimport add_lemma, add_unit, delete_lemma
from treengeling.nodes.propagate cimport propagate, propagate_units
from treengeling.nodes.simplify.turns cimport next_turn_clause
from treengeling.nodes.solver cimport has_assigned_literal, is_propagated
from treengeling.nodes.state.arena cimport Scan, Span, is_redundant, literals_of, start_scan
from treengeling.nodes.state.trail cimport open_level, undo_probes


cdef void cliff(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef Words clause = no_words()
    cdef Words common = no_words()
    cdef Scan scan = start_scan()
    cdef Literal literal
    while next_turn_clause(solver, turn, &scan):
        if is_redundant(scan.clause) or has_assigned_literal(solver, scan.clause):
            continue
        clause.size = 0  # a copy, since propagation reorders the literals
        for literal in literals_of(scan.clause)[:scan.clause.size]:
            push(&clause, literal)
        intersect_implications(solver, &clause, &common)
        for literal in common.data[:common.size]:
            write_implications(solver, &clause, literal, add_lemma)
            add_unit(solver, literal)
            write_implications(solver, &clause, literal, delete_lemma)
        turn.successes += common.size
        propagate_units(solver)
    release_words(&clause)
    release_words(&common)


cdef void intersect_implications(Solver* solver, const Words* clause, Words* common) noexcept nogil:
    """A literal that fails implies everything. If all do, `common` holds the negation of the first."""
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef size_t kept, start = solver.trail.size
    cdef bint is_first = True
    cdef Literal literal, implied
    common.size = 0
    for literal in clause.data[:clause.size]:
        open_level(&solver.trail, literal)
        if propagate(solver):
            if is_first:
                for implied in solver.trail.literals[start:solver.trail.size]:
                    push(common, implied)
            is_first = False
            kept = 0
            for implied in common.data[:common.size]:
                common.data[kept] = implied
                kept += solver.trail.values[implied] > 0
            common.size = kept
        undo_probes(&solver.trail, 0)
        if not is_first and not common.size:
            return
    if is_first:
        push(common, negate(clause.data[0]))


cdef void write_implications(
    Solver* solver, const Words* clause, Literal implied, void (*write)(Solver*, Span) noexcept nogil
) noexcept nogil:
    cdef Literal pair[2]
    cdef Literal literal
    for literal in clause.data[:clause.size]:
        if literal != implied:
            pair[0], pair[1] = implied, negate(literal)
            write(solver, Span(&pair[0], 1 + (pair[0] != pair[1])))
