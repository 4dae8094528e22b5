"""Choosing the literal on which a node splits."""

from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t
from libc.string cimport memcpy

from treengeling.lookahead.walk_measure cimport most_flipped_variable
from treengeling.lookahead.weights cimport (
    Weights, list_occurrences, release_weights, weigh_literals, weigh_shrunken_clauses,
)
from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, NO_VARIABLE, Variable, literal_of, negate, positive
from treengeling.nodes.base.vectors cimport (
    Keys, Words, no_keys, no_words, payload_at, push, push_key, release_keys, release_words, sort_keys,
)
from treengeling.nodes.propagate cimport propagate
from treengeling.nodes.search.guided cimport guided_split
from treengeling.nodes.simplify.probing.forest cimport Measure, look_ahead
from treengeling.nodes.solver cimport UNBALANCED, all_assigned, is_propagated, is_stopped
from treengeling.nodes.state.trail cimport open_level, undo_probes


cdef enum:
    # Values of the option `lookahead_deep`.
    RELEVANCE = 0
    JEROSLOW_WANG = 1
    LOCAL_SEARCH = 2

cdef enum:
    WEIGHT_ITERATIONS = 3
    MIN_STEPS = 200_000
    STEPS_PER_CLAUSE = 20


cdef Literal choose_split_literal(Solver* solver) noexcept nogil:
    """Returns NO_LITERAL if look-ahead decided the node, or was stopped."""
    cdef uint64_t before = solver.statistics.steps
    cdef Variable variable = NO_VARIABLE
    cdef Literal guided = NO_LITERAL if solver.refuted else guided_split(solver)
    if guided != NO_LITERAL:
        return guided
    while variable == NO_VARIABLE and not (solver.refuted or all_assigned(solver) or is_stopped(solver)):
        variable = choose_variable(solver)
    solver.statistics.other_steps += solver.statistics.steps - before
    solver.statistics.lookahead_steps += solver.statistics.steps - before
    if variable == NO_VARIABLE or solver.refuted:
        return NO_LITERAL
    require(not solver.trail.values[positive(variable)])
    return literal_of(variable, solver.phases.of[variable].saved < 0)


cdef uint32_t free_variables_under(Solver* solver, Literal literal) noexcept nogil:
    """The size of a branch, which foretells its cost. 0 if propagation refutes it."""
    require(solver.trail.level == 0 and not solver.trail.values[literal])
    if not is_propagated(solver):  # the search was stopped
        return solver.variables - solver.trail.size
    open_level(&solver.trail, literal)
    cdef uint32_t free = solver.variables - solver.trail.size if propagate(solver) else 0
    undo_probes(&solver.trail, 0)
    return free


cdef Variable choose_variable(Solver* solver) noexcept nogil:
    require(solver.trail.level == 0 and not solver.refuted and not all_assigned(solver))
    cdef bint deep = solver.proof.negated_cube.size >= solver.options.lookahead_depth
    if deep and solver.options.lookahead_deep == LOCAL_SEARCH:
        return most_flipped_variable(solver)
    cdef Weights weights = weigh_literals(solver, 1 if deep else WEIGHT_ITERATIONS)
    cdef Words candidates = preselect(solver, &weights, deep and solver.options.lookahead_deep == RELEVANCE)
    cdef Variable variable = candidates.data[0]
    if not deep:
        list_occurrences(solver, &weights)
        variable = look_ahead(
            solver, <Measure> weigh_shrunken_clauses, &weights, &candidates,
            solver.statistics.steps + MIN_STEPS + STEPS_PER_CLAUSE * solver.irredundant,
        ).best
    release_words(&candidates)
    release_weights(&weights)
    return variable


cdef Words preselect(const Solver* solver, const Weights* weights, bint by_relevance) noexcept nogil:
    """The most promising free variables, the best first."""
    cdef Keys ranking = no_keys()
    cdef Words candidates = no_words()
    cdef Variable variable
    cdef uint32_t avoided = UNBALANCED
    cdef size_t index
    while not ranking.size:
        for variable in range(solver.variables):
            if not solver.trail.values[positive(variable)] and not solver.flags[variable] & avoided:
                push_key(&ranking, UINT32_MAX - score_bits(solver, weights, variable, by_relevance), variable)
        avoided = 0
    sort_keys(&ranking)
    for index in range(min(ranking.size, <size_t> solver.options.lookahead_candidates)):
        push(&candidates, payload_at(&ranking, index))
    release_keys(&ranking)
    return candidates


cdef uint32_t score_bits(
    const Solver* solver, const Weights* weights, Variable variable, bint by_relevance
) noexcept nogil:
    cdef float score = weights.of[positive(variable)] * weights.of[negate(positive(variable))]
    cdef uint32_t bits = 0
    if by_relevance:
        if not solver.mode.stable:
            return solver.queue.links[variable].stamp
        score = solver.heap.scores[variable] / solver.score_increment
    memcpy(&bits, &score, sizeof(bits))  # positive floats sort as their bits do
    return bits
