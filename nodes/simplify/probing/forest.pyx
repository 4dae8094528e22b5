"""Tree-based look-ahead over both signs of some candidate variables.

Where one candidate implies another by a binary clause, it is propagated on top of that other, whose work
it shares. Failed literals, and literals that both signs of a variable imply, become units.
"""

from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_VARIABLE, Literal, negate, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport no_words, push, release_words
from treengeling.nodes.clauses cimport add_lemma, add_unit, delete_lemma
from treengeling.nodes.propagate cimport propagate, propagate_units
from treengeling.nodes.solver cimport is_propagated, is_stopped
from treengeling.nodes.state.arena cimport Span
from treengeling.nodes.state.trail cimport Trail, open_level, undo_probes
from treengeling.nodes.state.watches cimport Watch, is_binary, watch_count, watches_of


cdef enum:
    # `Probe.state`
    NO_CANDIDATE
    WAITING
    LOOKED

cdef enum:
    MAX_HEIGHT = 32
    MAX_REMEMBERED = 1 << 20


cdef struct Probe:
    float measure
    uint32_t start  # what it implied, in `Forest.implied`
    uint32_t end
    uint8_t state


cdef struct Forest:
    Measure measure
    const void* weights
    Probe* probes  # by literal
    Words implied
    Words units  # pairs of a unit and a literal whose two signs imply it
    uint64_t limit


cdef LookaheadResult look_ahead(
    Solver* solver, Measure measure, const void* weights, const Words* candidates, uint64_t limit
) noexcept nogil:
    """Without a measure it only probes for units."""
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef Forest forest = Forest(
        measure, weights, <Probe*> allocate(2 * solver.variables * sizeof(Probe)),
        no_words(), no_words(), limit
    )
    cdef Variable variable
    cdef LookaheadResult result = LookaheadResult(NO_VARIABLE, 0)
    for variable in candidates.data[:candidates.size]:
        forest.probes[positive(variable)].state = WAITING
        forest.probes[negate(positive(variable))].state = WAITING
    for variable in candidates.data[:candidates.size]:
        look_from_root(solver, &forest, positive(variable))
        look_from_root(solver, &forest, negate(positive(variable)))
        result.looked_at += 1
        if solver.refuted or not has_budget(solver, &forest):
            break
    result.best = best_product(solver, &forest, candidates)
    release(forest.probes)
    release_words(&forest.implied)
    release_words(&forest.units)
    return result


cdef inline bint has_budget(const Solver* solver, const Forest* forest) noexcept nogil:
    return solver.statistics.steps < forest.limit and not is_stopped(solver)


cdef void look_from_root(Solver* solver, Forest* forest, Literal literal) noexcept nogil:
    """Look at the tree that holds the literal, from the last candidate in a chain of its implications."""
    cdef Literal root = literal
    cdef Watch watch
    for _ in range(MAX_HEIGHT // 2):
        for watch in watches_of(&solver.watches, negate(root))[:watch_count(&solver.watches, negate(root))]:
            if is_binary(watch) and is_waiting(solver, forest, watch.blocker):
                root = watch.blocker
                break
        else:
            break
    if is_waiting(solver, forest, root):
        look_at(solver, forest, root, 0)
        fix_units(solver, forest)
    if is_waiting(solver, forest, literal):
        look_at(solver, forest, literal, 0)
        fix_units(solver, forest)


cdef inline bint is_waiting(const Solver* solver, const Forest* forest, Literal literal) noexcept nogil:
    return forest.probes[literal].state == WAITING and not solver.trail.values[literal] and not solver.refuted


cdef void look_at(Solver* solver, Forest* forest, Literal literal, float inherited) noexcept nogil:
    """The literal implies all that is on the trail."""
    require(is_propagated(solver) and not solver.trail.values[literal])
    cdef Trail* trail = &solver.trail
    cdef Probe* probe = &forest.probes[literal]
    cdef uint32_t level = trail.level, start = trail.size, index = 0
    cdef Watch watch
    probe.state = LOOKED
    open_level(trail, literal)
    if not propagate(solver):
        push(&forest.units, negate(literal))
        push(&forest.units, literal)
        undo_probes(trail, level)
        return
    if forest.measure:
        probe.measure = inherited + forest.measure(solver, forest.weights, start)
    compare_with_other_sign(solver, forest, literal)
    while level < MAX_HEIGHT and index < watch_count(&solver.watches, literal) and has_budget(solver, forest):
        watch = watches_of(&solver.watches, literal)[index]
        index += 1
        if is_binary(watch) and is_waiting(solver, forest, negate(watch.blocker)):
            look_at(solver, forest, negate(watch.blocker), probe.measure)
    undo_probes(trail, level)


cdef void compare_with_other_sign(Solver* solver, Forest* forest, Literal literal) noexcept nogil:
    cdef Probe* other = &forest.probes[negate(literal)]
    cdef Literal implied
    if other.state == LOOKED:
        for implied in forest.implied.data[other.start:other.end]:
            if solver.trail.values[implied] > 0:
                push(&forest.units, implied)
                push(&forest.units, literal)
    elif forest.implied.size < MAX_REMEMBERED:
        forest.probes[literal].start = forest.implied.size
        for implied in solver.trail.literals[solver.trail.frames[1].start:solver.trail.size]:
            push(&forest.implied, implied)
        forest.probes[literal].end = forest.implied.size


cdef void fix_units(Solver* solver, Forest* forest) noexcept nogil:
    require(solver.trail.level == 0)
    cdef Literal* pair
    cdef bint failed
    cdef size_t index
    for index in range(0, forest.units.size, 2):
        pair = forest.units.data + index
        if solver.trail.values[pair[0]] > 0 or solver.refuted:
            continue
        solver.statistics.lookahead_units += 1
        failed = variable_of(pair[0]) == variable_of(pair[1])
        if not failed:
            add_lemma(solver, Span(pair, 2))
        add_unit(solver, pair[0])
        if not failed:
            delete_lemma(solver, Span(pair, 2))
        propagate_units(solver)
    forest.units.size = 0


cdef Variable best_product(
    const Solver* solver, const Forest* forest, const Words* candidates
) noexcept nogil:
    cdef Variable variable, best = NO_VARIABLE
    cdef double first, second, score, best_score = -1
    for variable in candidates.data[:candidates.size]:
        first = forest.probes[positive(variable)].measure
        second = forest.probes[negate(positive(variable))].measure
        score = first * second + 1e-6 * (first + second)
        if score > best_score and not solver.trail.values[positive(variable)]:
            best, best_score = variable, score
    return best
