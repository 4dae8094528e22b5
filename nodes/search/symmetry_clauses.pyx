"""Breaking symmetry during search: a trail that has a smaller image is a conflict."""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, Value, sign_of, variable_of
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.exchange cimport external_value, to_internal
from treengeling.nodes.minimality.state cimport GAVE_UP, SMALLER, Finding, set_value
from treengeling.nodes.minimality.witness cimport record_witness, test_minimality
from treengeling.nodes.search.learn cimport learn_from_clause
from treengeling.nodes.solver cimport all_assigned, is_propagated, search_steps
from treengeling.nodes.state.arena cimport span_of_words
from treengeling.nodes.state.order cimport FIXED_VARIABLE, Point, apply, start_of
from treengeling.nodes.state.trail cimport level_of, open_level


cdef bint is_least_so_far(Solver* solver, MinimalityTest* test) noexcept nogil:
    """A model is always tested. Tests that prune nothing get only a part of the search's steps."""
    require(is_propagated(solver))
    cdef uint64_t before = test.steps
    cdef uint64_t budget = search_steps(solver) * solver.options.minimality_effort // 1000
    cdef uint32_t position
    test.clause.size = 0
    if solver.statistics.idle_minimality_steps > budget and not all_assigned(solver):
        return True
    for position in range(test.positions):
        set_value(test, position, value_of(solver, solver.order.literals.data[position]))
    cdef Finding finding = test_minimality(test, all_assigned(solver), solver.options.minimality_cutoff)
    solver.statistics.steps += test.steps - before
    solver.statistics.other_steps += test.steps - before
    solver.statistics.minimality_steps += test.steps - before
    if finding == SMALLER:
        return False
    solver.statistics.idle_minimality_steps += test.steps - before
    return not (finding == GAVE_UP and all_assigned(solver))


cdef void learn_symmetry_clause(Solver* solver, MinimalityTest* test, Analysis* analysis) noexcept nogil:
    """A test of a model that was stopped leaves no clause."""
    cdef Words* clause = &test.clause
    if not clause.size:
        return
    solver.statistics.symmetry_clauses += 1
    record_witness(test, &solver.order)
    to_unfixed_literals(solver, clause)
    learn_from_clause(solver, span_of_words(clause), solver.options.symmetry_glue, analysis)


cdef bint decide_in_order(Solver* solver) noexcept nogil:
    """The test can prune only where the start of the order has its values. False once it has."""
    cdef Literal external
    for external in solver.order.literals.data[:start_of(&solver.order, solver.options.ordered_percent)]:
        if not value_of(solver, external):
            solver.statistics.decisions += 1
            open_level(&solver.trail, to_internal(solver, external))
            return True
    return False


cdef inline Value value_of(const Solver* solver, Literal external) noexcept nogil:
    return sign_of(external) if variable_of(external) == FIXED_VARIABLE else external_value(solver, external)


cdef void to_unfixed_literals(const Solver* solver, Words* points) noexcept nogil:
    cdef Literal external, literal
    cdef Point point
    cdef size_t kept = 0
    for point in points.data[:points.size]:
        external = apply(solver.order.literals.data, point)
        literal = NO_LITERAL if variable_of(external) == FIXED_VARIABLE else to_internal(solver, external)
        if literal != NO_LITERAL and level_of(&solver.trail, literal):
            points.data[kept] = literal
            kept += 1
    points.size = kept
