"""Isomorph-free look-ahead search. It takes no pure literal, so its trail follows from its decisions."""

from libc.stdint cimport uint32_t

from treengeling.lookahead.search.residue cimport find_literal
from treengeling.lookahead.search.solver cimport WORK_PER_STEP, top_residue
from treengeling.nodes.base.literals cimport NO_LITERAL, Value, sign_of, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.minimality.state cimport SMALLER, MinimalityTest, set_value
from treengeling.nodes.minimality.witness cimport (
    new_test, record_witness, release_test, test_minimality,
)
from treengeling.nodes.state.order cimport FIXED_VARIABLE, start_of


cdef bint has_smaller_image(LookaheadSolver* solver) noexcept nogil:
    cdef MinimalityTest test = new_test(&solver.order, solver.stop)
    cdef Value* values = <Value*> allocate(solver.variables)
    cdef uint32_t position
    cdef Literal literal
    for literal in solver.trail.data[:solver.trail.size]:
        values[variable_of(literal)] = sign_of(literal)
    for position in range(test.positions):
        literal = solver.order.literals.data[position]
        if variable_of(literal) == FIXED_VARIABLE:
            set_value(&test, position, sign_of(literal))
        else:
            set_value(&test, position, sign_of(literal) * values[variable_of(literal)])
    cdef bint is_smaller = test_minimality(&test, False, solver.options.minimality_cutoff) == SMALLER
    if is_smaller:
        solver.counts.symmetry_clauses += 1
        record_witness(&test, &solver.order)
    solver.work += WORK_PER_STEP * test.steps
    release(values)
    release_test(&test)
    return is_smaller


cdef Literal ordered_decision(const LookaheadSolver* solver) noexcept nogil:
    """A literal of the top residue, or NO_LITERAL. The test needs the start of the order to prune."""
    cdef Literal external, literal
    for external in solver.order.literals.data[:start_of(&solver.order, solver.options.ordered_percent)]:
        literal = find_literal(top_residue(solver), external)
        if literal != NO_LITERAL:
            return literal
    return NO_LITERAL
