"""The loop of look-ahead search."""

from libc.math cimport sqrtf
from libc.stdint cimport uint32_t

from treengeling.lookahead.search.branch cimport (
    abandon_branch, close_level, enter_branch, try_branch, update_level,
)
from treengeling.lookahead.search.infer cimport infer
from treengeling.lookahead.search.invariants cimport check_levels
from treengeling.lookahead.search.lanes cimport LANES, in_lane
from treengeling.lookahead.search.measure cimport measure
from treengeling.lookahead.search.orderly cimport has_smaller_image, ordered_decision
from treengeling.lookahead.search.residue cimport (
    Residue, assign_fact, assumption_of, find_literal, is_fact, weights_of,
)
from treengeling.lookahead.search.solver cimport top_level, top_residue
from treengeling.lookahead.search.weigh cimport preselect, weigh
from treengeling.nodes.base.intrinsics cimport CHECKED, require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, Value, Variable, literal_of, negate
from treengeling.nodes.state.arena cimport contains, span_of_words
from treengeling.nodes.state.guide cimport LEAF, ONLY_SECOND, branch_of, fork_at


cdef float TRIGGER_DECAY = 0.98


cdef void search(LookaheadSolver* solver, uint64_t work) noexcept nogil:
    """Search until the formula is decided or the work reaches the limit."""
    while is_open(solver) and solver.work < work:
        advance(solver)


cdef void search_to_branch(LookaheadSolver* solver) noexcept nogil:
    """Search until there is a branch to give away."""
    while is_open(solver) and not solver.depth:
        advance(solver)


cdef void advance(LookaheadSolver* solver) noexcept nogil:
    cdef Literal literal = next_decision(solver).literal
    if literal != NO_LITERAL and try_branch(solver, literal):
        enter_branch(solver)


cdef Decision next_decision(LookaheadSolver* solver) noexcept nogil:
    """Work on the top level. NO_LITERAL if that closed it, or found facts that come before a decision."""
    require(solver.status == UNKNOWN)
    if CHECKED:
        check_levels(solver)
    cdef Residue* residue = top_residue(solver)
    cdef Decision none = Decision(NO_LITERAL, 1)
    cdef float measures[LANES]
    if not top_level(solver).is_restricted:
        update_level(solver)
        return none
    require(residue.present and residue.clauses.size and top_level(solver).pending == NO_LITERAL)
    top_level(solver).is_restricted = False
    solver.counts.lookahead_nodes += 1
    if solver.order.literals.size and has_smaller_image(solver):
        close_level(solver)
        return none
    weigh(solver, residue)
    preselect(solver, residue)
    if solver.has_imports:
        assign_imported(solver, residue)
    if not infer(solver, residue, &residue.values, solver.options.node_sweeps):
        close_level(solver)
        return none
    cdef Literal guided = guided_decision(solver, residue)
    if guided == NO_LITERAL:
        guided = ordered_decision(solver)
    if guided != NO_LITERAL:
        if is_fact(&residue.values, guided) or is_fact(&residue.values, negate(guided)):
            return none
        return Decision(guided, 1)
    measure(solver, residue, measures)
    if try_double_lookahead(solver, measures):
        return none
    return best_decision(top_residue(solver), measures)


cdef Literal guided_decision(LookaheadSolver* solver, const Residue* residue) noexcept nogil:
    """Follow the guide to a variable of the residue; NO_LITERAL at a leaf."""
    cdef size_t* fork = &top_level(solver).fork
    cdef Literal external = fork_at(&solver.guide, fork[0]).literal
    cdef bint second
    while external != LEAF:
        if external >= ONLY_SECOND:
            second = external == ONLY_SECOND
        elif find_literal(residue, external) == NO_LITERAL:
            second = contains(span_of_words(&solver.trail), negate(external))
        else:
            return find_literal(residue, external)
        fork[0] = branch_of(&solver.guide, fork[0], second)
        external = fork_at(&solver.guide, fork[0]).literal
    return NO_LITERAL


cdef void assign_imported(const LookaheadSolver* solver, Residue* residue) noexcept nogil:
    cdef Variable variable
    cdef Value value
    for variable in range(residue.names.size):
        value = solver.imported[residue.names.data[variable]]
        if value:
            assign_fact(&residue.values, literal_of(variable, value < 0))


cdef inline bint is_candidate(const Residue* residue, uint32_t lane) noexcept nogil:
    if not in_lane(&residue.values.live, lane):
        return False
    cdef Literal literal = assumption_of(residue, lane)
    return not is_fact(&residue.values, literal) and not is_fact(&residue.values, negate(literal))


cdef bint try_double_lookahead(LookaheadSolver* solver, const float* measures) noexcept nogil:
    """Double look-ahead: look ahead under the literal that does most. True if that refutes it.

    The literal must pass a trigger, which rises to the measure of one that survives and then sinks.
    """
    cdef const Residue* residue = top_residue(solver)
    cdef uint32_t lane, best = 0
    if not solver.options.double_lookahead:
        return False
    solver.trigger *= TRIGGER_DECAY
    for lane in range(2, LANES):
        if is_candidate(residue, lane) and measures[lane] > (measures[best] if best else solver.trigger):
            best = lane
    if not best:
        return False
    if try_branch(solver, assumption_of(residue, best)):
        abandon_branch(solver)
        solver.trigger = measures[best]
        return False
    solver.counts.lookahead_double_failures += 1
    return True


cdef Decision best_decision(const Residue* residue, const float* measures) noexcept nogil:
    """Choose the variable with the best product of its sides, and the side that leaves more freedom."""
    cdef const float* weights = weights_of(residue)
    cdef Literal literal
    cdef float score, best_score = 0
    cdef uint32_t lane, best = 0
    for lane in range(2, LANES, 2):
        if is_candidate(residue, lane):
            literal = assumption_of(residue, lane)
            score = (measures[lane] + 1) * (measures[lane + 1] + 1)
            score *= sqrtf(weights[literal] * weights[literal + 1])
            if score > best_score or not best:
                best, best_score = lane + (measures[lane + 1] < measures[lane]), score
    if not best:
        return Decision(NO_LITERAL, 1)
    return Decision(assumption_of(residue, best), (measures[best] + 1) / (measures[best ^ 1] + 1))
