"""Forgetting all large learned clauses: at geometric intervals, and when the formula has shrunk a lot."""

from libc.stdint cimport uint32_t

from treengeling.nodes.clauses cimport remove_clause
from treengeling.nodes.propagate cimport propagate_units
from treengeling.nodes.search.backtrack cimport backtrack
from treengeling.nodes.state.arena cimport Scan, is_redundant, next_clause, start_scan


cdef enum:
    INTERVAL_GROWTH = 3


cdef bint flush_if_due(Solver* solver) noexcept nogil:
    """Takes the place of a reduction, and ends at level 0."""
    cdef uint32_t variables = solver.variables - solver.trail.recorded
    cdef Scan scan = start_scan()
    if solver.options.flush and solver.statistics.conflicts >= solver.tiers.next_flush:
        solver.statistics.flushes += 1
        solver.tiers.next_flush = INTERVAL_GROWTH * solver.statistics.conflicts
    elif solver.options.tabula_rasa and (
        4 * variables < solver.tiers.reset_variables or 2 * solver.irredundant < solver.tiers.reset_clauses
    ):
        solver.statistics.tabula_rasas += 1
        solver.tiers.reset_variables = variables
        solver.tiers.reset_clauses = solver.irredundant
    else:
        solver.tiers.reset_variables = max(solver.tiers.reset_variables, variables)
        solver.tiers.reset_clauses = max(solver.tiers.reset_clauses, solver.irredundant)
        return False
    backtrack(solver, 0)
    propagate_units(solver)
    while next_clause(&solver.arena, &scan):
        if is_redundant(scan.clause):
            remove_clause(solver, scan.clause)
    return True
