"""The search loop."""

from treengeling.nodes.base.literals cimport NO_LITERAL
from treengeling.nodes.compact cimport resume
from treengeling.nodes.exchange cimport exchange_clauses, exchange_is_due
from treengeling.nodes.invariants cimport check_invariants
from treengeling.nodes.minimality.state cimport MinimalityTest
from treengeling.nodes.minimality.witness cimport new_test, release_test
from treengeling.nodes.propagate cimport propagate, propagate_units
from treengeling.nodes.search.analysis cimport Analysis, new_analysis, release_analysis
from treengeling.nodes.search.assume cimport assume, pending_assumption
from treengeling.nodes.search.backtrack cimport backtrack
from treengeling.nodes.search.cold_restart cimport cold_restart_is_due, restart_cold
from treengeling.nodes.search.decide cimport decide
from treengeling.nodes.search.learn cimport learn_from_conflict
from treengeling.nodes.search.mode cimport mode_switch_is_due, switch_mode
from treengeling.nodes.search.parity cimport propagate_tableau
from treengeling.nodes.search.prune cimport prune_or_decide, pruning_is_due
from treengeling.nodes.search.reduce cimport reduce_learned, reduction_is_due
from treengeling.nodes.search.rephase cimport rephase, rephasing_is_due
from treengeling.nodes.search.restart cimport restart, restart_is_due
from treengeling.nodes.search.symmetry_clauses cimport decide_in_order, is_least_so_far, learn_symmetry_clause
from treengeling.nodes.simplify.schedule cimport IN_SEARCH, simplification_is_due, simplify
from treengeling.nodes.solver cimport SATISFIABLE, UNKNOWN, UNSATISFIABLE, all_assigned, is_stopped


cdef Status search(Solver* solver, uint64_t conflicts, uint64_t steps) noexcept nogil:
    """A model stays on the trail. Otherwise the solver ends at level 0, propagated or suspended."""
    if continue_search(solver, conflicts, steps) == SATISFIABLE:
        return SATISFIABLE
    backtrack(solver, 0)
    propagate_units(solver)
    check_invariants(solver)
    return UNSATISFIABLE if solver.refuted or solver.failed.size else UNKNOWN


cdef Status continue_search(Solver* solver, uint64_t conflicts, uint64_t steps) noexcept nogil:
    """Run CDCL from the trail as it is, until the formula is decided or a count reaches its limit.

    The step limit acts at a conflict, so that no descent is cut short again and again.
    """
    resume(solver)
    cdef Analysis analysis = new_analysis(solver.variables)
    cdef MinimalityTest test = new_test(&solver.order, solver.stop)
    cdef bint satisfied = False
    solver.failed.size = 0
    while not solver.refuted and not solver.failed.size and not solver.suspended:
        if not propagate(solver):
            learn_from_conflict(solver, &analysis)
            if solver.statistics.steps >= steps:
                conflicts = 0
        elif solver.tableau.basics.size and not propagate_tableau(solver, &analysis):
            if solver.statistics.steps >= steps:
                conflicts = 0
        elif is_stopped(solver):
            break
        elif solver.assumptions.size and pending_assumption(solver) != NO_LITERAL:
            assume(solver, pending_assumption(solver))
            analysis.assumed = solver.trail.level
        elif test.positions and not is_least_so_far(solver, &test):
            learn_symmetry_clause(solver, &test, &analysis)
            if solver.statistics.steps >= steps:
                conflicts = 0
        elif all_assigned(solver):
            satisfied = True
            break
        elif solver.statistics.conflicts >= conflicts:
            break
        elif restart_is_due(solver):
            restart(solver)
        elif mode_switch_is_due(solver):
            switch_mode(solver)
        elif reduction_is_due(solver):
            analysis.recent.size = 0
            reduce_learned(solver)
        elif rephasing_is_due(solver):
            analysis.recent.size = 0
            rephase(solver)
        elif cold_restart_is_due(solver):
            restart_cold(solver)
        elif simplification_is_due(solver):
            analysis.recent.size = 0
            backtrack(solver, 0)
            simplify(solver, IN_SEARCH, True)
        elif exchange_is_due(solver):
            exchange_clauses(solver)
        elif pruning_is_due(solver):
            prune_or_decide(solver)
        else:
            analysis.assumed = min(analysis.assumed, solver.trail.level)
            if not (test.positions and decide_in_order(solver)):
                decide(solver)
    release_analysis(&analysis)
    release_test(&test)
    check_invariants(solver)
    if solver.refuted or solver.failed.size:
        return UNSATISFIABLE
    return SATISFIABLE if satisfied else UNKNOWN
