"""Counting a system of equations that no other clause touches, by its rank.

With the hidden variables as its first columns, a reduced row either has a hidden pivot, and so holds for any
values of the shown variables, or it halves their assignments.
"""

from libc.stdint cimport UINT32_MAX

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, variable_of
from treengeling.nodes.base.vectors cimport Keys, release_keys
from treengeling.nodes.clauses cimport refute, remove_clause
from treengeling.nodes.collect cimport flatten, remove_fixed_literals
from treengeling.nodes.count.support cimport HIDDEN
from treengeling.nodes.simplify.parity.equations cimport (
    HELD, LOCAL, Equations, Term, extract_equations, release_equations,
)
from treengeling.nodes.simplify.parity.matrix cimport (
    ALL_TERMS, LOCAL_TERMS, NO_TERM, Matrix, group_by_system, lay_out, new_matrix, pivot_of, reduce_rows,
    release_matrix, row_at, take_system,
)
from treengeling.nodes.solver cimport REMOVED
from treengeling.nodes.state.arena cimport Scan, literals_of, next_clause, start_scan
from treengeling.nodes.state.rounds cimport Turn


cdef uint32_t remove_linear_systems(Solver* solver, const uint8_t* roles) noexcept nogil:
    """Their count is two to the power that it returns. No variable may be frozen, and no model is kept."""
    cdef Turn turn = Turn(solver.statistics.steps + UINT32_MAX, 0, 0, 0, False)
    cdef uint32_t dimension = 0
    cdef size_t start = 0
    require(not solver.proof.enabled)
    flatten(solver)
    remove_fixed_literals(solver)
    cdef Equations equations = extract_equations(solver, &turn)
    cdef Keys grouped = group_by_system(&equations, ALL_TERMS)
    cdef Matrix matrix = new_matrix(&equations, 0)
    while start < grouped.size and not solver.refuted:
        start = take_system(&matrix, &grouped, start)
        if is_isolated(&matrix):
            dimension += remove_system(solver, &matrix, roles, &turn)
    remove_clauses_of_removed(solver)
    release_matrix(&matrix)
    release_keys(&grouped)
    release_equations(&equations)
    return dimension


cdef bint is_isolated(const Matrix* matrix) noexcept nogil:
    cdef Term term
    for term in matrix.terms.data[:matrix.terms.size]:
        if matrix.equations.kinds[term] != LOCAL:
            return False
    return True


cdef uint32_t remove_system(Solver* solver, Matrix* matrix, const uint8_t* roles, Turn* turn) noexcept nogil:
    """One that is too large for a matrix stays."""
    cdef uint32_t dimension = 0
    cdef size_t row
    cdef Term term
    for term in matrix.terms.data[:matrix.terms.size]:
        if roles[term] != HIDDEN:
            matrix.equations.kinds[term] = HELD
            dimension += 1
    lay_out(solver, matrix, LOCAL_TERMS)
    if not reduce_rows(solver, matrix, turn):
        return 0
    for row in range(matrix.rows):
        term = pivot_of(matrix, row)
        if term != NO_TERM:
            dimension -= roles[term] != HIDDEN
        elif row_at(matrix, row)[0]:
            refute(solver)
            return 0
    for term in matrix.terms.data[:matrix.terms.size]:
        solver.flags[term] |= REMOVED
    solver.statistics.eliminated_variables += matrix.terms.size
    return dimension


cdef void remove_clauses_of_removed(Solver* solver) noexcept nogil:
    cdef Scan scan = start_scan()
    cdef Literal literal
    while next_clause(&solver.arena, &scan):
        for literal in literals_of(scan.clause)[:scan.clause.size]:
            if solver.flags[variable_of(literal)] & REMOVED:
                remove_clause(solver, scan.clause)
                break
