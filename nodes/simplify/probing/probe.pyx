"""Probing the roots of the binary implication graph for failed literals, with hyper-binary resolution.

Every literal that a probe implies has a dominator: the latest literal that implies it alone. The
dominator of a conflict has failed, which is stronger than that the probe has. A literal that a large
clause implied gets a binary clause from its dominator. A clause with the negated probe and a
literal that binary clauses lead to is an asymmetric tautology.
"""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, negate, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Words, no_words, push, release_words
from treengeling.nodes.clauses cimport add_binary, add_unit, remove_clause
from treengeling.nodes.propagate cimport propagate, propagate_units
from treengeling.nodes.simplify.turns cimport next_literal
from treengeling.nodes.solver cimport conflict_literals, is_propagated, reason_of
from treengeling.nodes.state.arena cimport (
    REDUNDANT, Clause, ClauseRef, Span, clause_at, contains, is_garbage, is_redundant, literals_of, span_of,
)
from treengeling.nodes.state.trail cimport (
    BY_BINARY, BY_CLAUSE, BY_REDUNDANT_BINARY, DECIDED, Assignment, Trail, assignment_of, level_of,
    open_level, undo_probes,
)
from treengeling.nodes.state.watches cimport Watch, is_binary, watch_count, watches_of


cdef enum:
    MAX_HOPS = 100  # towards the probe; past them it stands in for the dominator


cdef struct Prober:
    Literal* dominators  # by variable
    uint32_t* implied_at  # by literal: one more than the number of units when a probe last implied it
    uint32_t resolvents_left  # of those that subsume nothing
    Words watched  # the large clauses that watched the negated probe


cdef void probe_roots(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef uint32_t literals = 2 * solver.variables
    cdef Prober prober = Prober(
        <Literal*> allocate(solver.variables * sizeof(Literal)),
        <uint32_t*> allocate(literals * sizeof(uint32_t)),
        solver.variables * solver.options.hyper_binary // 100, no_words(),
    )
    cdef Literal literal = 0
    while next_literal(solver, turn, &literal):
        if prober.implied_at[literal] <= solver.trail.size and is_root(solver, literal):
            turn.successes += probe(solver, &prober, literal)
    release(prober.dominators)
    release(prober.implied_at)
    release_words(&prober.watched)


cdef bint is_root(Solver* solver, Literal literal) noexcept nogil:
    """In even rounds, any literal that implies another will do."""
    if not has_binary(solver, negate(literal)):
        return False
    return not solver.statistics.simplifications & 1 or not has_binary(solver, literal)


cdef bint has_binary(Solver* solver, Literal literal) noexcept nogil:
    cdef Watch watch
    solver.statistics.steps += 1
    for watch in watches_of(&solver.watches, literal)[:watch_count(&solver.watches, literal)]:
        if is_binary(watch) and not solver.trail.values[watch.blocker]:
            return True
    return False


cdef uint32_t probe(Solver* solver, Prober* prober, Literal root) noexcept nogil:
    """Returns the number of units and subsuming resolvents found."""
    require(solver.trail.level == 0 and is_propagated(solver) and not solver.trail.values[root])
    cdef Trail* trail = &solver.trail
    cdef uint32_t found = 0, start = trail.size
    cdef Literal literal
    note_watched_clauses(solver, prober, negate(root))
    open_level(trail, root)
    cdef bint consistent = propagate(solver)
    solver.statistics.steps += trail.size - start
    for literal in trail.literals[start + 1:trail.size]:
        prober.dominators[variable_of(literal)] = common_dominator(
            trail, prober, reason_of(solver, assignment_of(trail, literal)), literal
        )
    if not consistent:
        fail(solver, prober, common_dominator(trail, prober, conflict_literals(solver), NO_LITERAL), root)
        return 1
    for literal in trail.literals[start + 1:trail.size]:
        prober.implied_at[literal] = start + 1
        if assignment_of(trail, literal).kind == BY_CLAUSE:
            found += resolve_hyper_binary(solver, prober, literal)
    found += remove_tautologies(solver, prober)
    undo_probes(trail, 0)
    return found


cdef void note_watched_clauses(const Solver* solver, Prober* prober, Literal literal) noexcept nogil:
    cdef Watch watch
    prober.watched.size = 0
    for watch in watches_of(&solver.watches, literal)[:watch_count(&solver.watches, literal)]:
        if not is_binary(watch):
            push(&prober.watched, watch.tag)


cdef uint32_t remove_tautologies(Solver* solver, const Prober* prober) noexcept nogil:
    cdef uint32_t removed = 0
    cdef ClauseRef ref
    cdef Clause* clause
    cdef Literal literal
    for ref in prober.watched.data[:prober.watched.size]:
        clause = clause_at(&solver.arena, ref)
        if is_garbage(clause):
            continue
        for literal in literals_of(clause)[:clause.size]:
            if follows_by_binaries(&solver.trail, literal, is_redundant(clause)):
                remove_clause(solver, clause)
                removed += 1
                break
    solver.statistics.asymmetric_tautologies += removed
    return removed


cdef bint follows_by_binaries(const Trail* trail, Literal implied, bint redundant_too) noexcept nogil:
    cdef const Assignment* assignment = assignment_of(trail, implied)
    if trail.values[implied] <= 0:
        return False
    for _ in range(MAX_HOPS):
        if assignment.kind != BY_BINARY and not (assignment.kind == BY_REDUNDANT_BINARY and redundant_too):
            break
        assignment = assignment_of(trail, assignment.reason)
    return assignment.kind == DECIDED


cdef Literal common_dominator(
    const Trail* trail, const Prober* prober, Span clause, Literal implied
) noexcept nogil:
    cdef Literal literal, other, common = NO_LITERAL
    cdef uint32_t hops
    for literal in clause.data[:clause.size]:
        if literal == implied or not level_of(trail, literal):
            continue
        other = negate(literal)
        if common == NO_LITERAL:
            common = other
        hops = 0
        while common != other:
            hops += 1
            if hops > MAX_HOPS:
                return trail.frames[1].decision
            if assignment_of(trail, common).position < assignment_of(trail, other).position:
                common, other = other, common
            common = prober.dominators[variable_of(common)]
    return common


cdef void fail(Solver* solver, const Prober* prober, Literal failed, Literal root) noexcept nogil:
    """The literal has failed, and so have its dominators in turn."""
    cdef Words chain = no_words()
    push(&chain, failed)
    while failed != root:
        failed = prober.dominators[variable_of(failed)]
        push(&chain, failed)
    undo_probes(&solver.trail, 0)
    solver.statistics.failed_literals += 1
    for failed in chain.data[:chain.size]:
        add_unit(solver, negate(failed))
        propagate_units(solver)
    release_words(&chain)


cdef bint resolve_hyper_binary(Solver* solver, Prober* prober, Literal implied) noexcept nogil:
    """True if the resolvent subsumes the reason, which it then replaces."""
    require(assignment_of(&solver.trail, implied).kind == BY_CLAUSE)
    cdef Assignment* assignment = assignment_of(&solver.trail, implied)
    cdef Clause* reason = clause_at(&solver.arena, assignment.reason)
    cdef Literal cause = negate(prober.dominators[variable_of(implied)])
    cdef bint subsumes = contains(span_of(reason), cause)
    if not subsumes and not prober.resolvents_left:
        return False
    solver.statistics.hyper_binary_resolvents += 1
    add_binary(solver, cause, implied, reason.flags & REDUNDANT if subsumes else REDUNDANT)
    if subsumes:
        remove_clause(solver, reason)
    else:
        prober.resolvents_left -= 1
    return subsumes
