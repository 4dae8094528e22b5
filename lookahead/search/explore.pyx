"""The loop of look-ahead search."""

from libc.math cimport sqrtf
from libc.stdint cimport uint32_t

from treengeling.lookahead.search.branch cimport (
    abandon_branch, close_level, enter_branch, settle_level, try_branch,
)
from treengeling.lookahead.search.explorer cimport top_level, top_residue
from treengeling.lookahead.search.infer cimport infer
from treengeling.lookahead.search.lanes cimport LANES, in_lane
from treengeling.lookahead.search.measure cimport measure
from treengeling.lookahead.search.residue cimport (
    Residue, affirm, assumption_of, find_literal, holds, weights_of,
)
from treengeling.lookahead.search.weigh cimport preselect, weigh
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, Value, Variable, literal_of, negate
from treengeling.nodes.state.arena cimport contains, span_of_words
from treengeling.nodes.state.guide cimport LEAF, ONLY_SECOND, branch_of, fork_at


cdef float TRIGGER_DECAY = 0.98


cdef void explore(Explorer* explorer, uint64_t work) noexcept nogil:
    """Search until the formula is decided or the work reaches the limit."""
    while is_open(explorer) and explorer.work < work:
        advance(explorer)


cdef void explore_to_branch(Explorer* explorer) noexcept nogil:
    """Search until there is a branch to give away."""
    while is_open(explorer) and not explorer.depth:
        advance(explorer)


cdef void advance(Explorer* explorer) noexcept nogil:
    cdef Literal literal = next_decision(explorer).literal
    if literal != NO_LITERAL and try_branch(explorer, literal):
        enter_branch(explorer)


cdef Decision next_decision(Explorer* explorer) noexcept nogil:
    """Work on the top level. NO_LITERAL if that closed it, or found facts that come before a decision."""
    cdef Residue* residue = top_residue(explorer)
    cdef Decision none = Decision(NO_LITERAL, 1)
    cdef float measures[LANES]
    if not top_level(explorer).fresh:
        settle_level(explorer)
        return none
    top_level(explorer).fresh = False
    explorer.counts.lookahead_nodes += 1
    weigh(explorer, residue)
    preselect(explorer, residue)
    if explorer.has_imports:
        affirm_imported(explorer, residue)
    if not infer(explorer, residue, &residue.view, explorer.options.node_sweeps):
        close_level(explorer)
        return none
    cdef Literal guided = guided_decision(explorer, residue)
    if guided != NO_LITERAL:
        if holds(&residue.view, guided) or holds(&residue.view, negate(guided)):
            return none
        return Decision(guided, 1)
    measure(explorer, residue, measures)
    if look_twice(explorer, measures):
        return none
    return best_decision(top_residue(explorer), measures)


cdef Literal guided_decision(Explorer* explorer, const Residue* residue) noexcept nogil:
    """Follow the guide to a variable of the residue; NO_LITERAL at a leaf."""
    cdef size_t* fork = &top_level(explorer).fork
    cdef Literal external = fork_at(&explorer.guide, fork[0]).literal
    cdef bint second
    while external != LEAF:
        if external >= ONLY_SECOND:
            second = external == ONLY_SECOND
        elif find_literal(residue, external) == NO_LITERAL:
            second = contains(span_of_words(&explorer.trail), negate(external))
        else:
            return find_literal(residue, external)
        fork[0] = branch_of(&explorer.guide, fork[0], second)
        external = fork_at(&explorer.guide, fork[0]).literal
    return NO_LITERAL


cdef void affirm_imported(const Explorer* explorer, Residue* residue) noexcept nogil:
    cdef Variable variable
    cdef Value value
    for variable in range(residue.names.size):
        value = explorer.imported[residue.names.data[variable]]
        if value:
            affirm(&residue.view, literal_of(variable, value < 0))


cdef inline bint is_candidate(const Residue* residue, uint32_t lane) noexcept nogil:
    if not in_lane(&residue.view.live, lane):
        return False
    cdef Literal literal = assumption_of(residue, lane)
    return not holds(&residue.view, literal) and not holds(&residue.view, negate(literal))


cdef bint look_twice(Explorer* explorer, const float* measures) noexcept nogil:
    """Double look-ahead: look ahead under the literal that does most. True if that refutes it.

    The literal must pass a trigger, which rises to the measure of one that survives and then sinks.
    """
    cdef const Residue* residue = top_residue(explorer)
    cdef uint32_t lane, best = 0
    if not explorer.options.double_lookahead:
        return False
    explorer.trigger *= TRIGGER_DECAY
    for lane in range(2, LANES):
        if is_candidate(residue, lane) and measures[lane] > (measures[best] if best else explorer.trigger):
            best = lane
    if not best:
        return False
    if try_branch(explorer, assumption_of(residue, best)):
        abandon_branch(explorer)
        explorer.trigger = measures[best]
        return False
    explorer.counts.lookahead_double_failures += 1
    return True


cdef Decision best_decision(const Residue* residue, const float* measures) noexcept nogil:
    """Of the variable with the best product of its two sides, the side that leaves more room for a model."""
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
