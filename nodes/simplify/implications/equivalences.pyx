"""Equivalent literals: each strongly connected component of the binary implication graph keeps one."""

from libc.stdint cimport UINT32_MAX, uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Variable, negate, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Words, no_words, pop, push, release_words
from treengeling.nodes.clauses cimport (
    add_clause, add_lemma, add_unit, delete_lemma, export_clause, remove_clause, rewrite_clause,
)
from treengeling.nodes.collect cimport flatten, remove_fixed_literals
from treengeling.nodes.propagate cimport propagate_units
from treengeling.nodes.reconstruct cimport save_removed_clause
from treengeling.nodes.solver cimport FROZEN, REMOVED, is_active, is_propagated, suspend_if_stopped
from treengeling.nodes.state.arena cimport (
    Clause, Scan, Span, literals_of, next_clause, span_of_words, start_scan,
)
from treengeling.nodes.state.watches cimport Watch, is_binary, watch_count, watches_of


# Tarjan's algorithm, without recursion.
cdef struct Components:
    uint32_t* entered  # by literal: its time of discovery, from 1
    uint32_t* lowest  # the earliest time that it reaches; UINT32_MAX once its component is known
    Literal* representative
    Words path  # pairs of a literal and the index of its next watch
    Words pending  # the literals without a component
    uint32_t time


cdef void substitute_equivalences(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef size_t bytes = 2 * solver.variables * sizeof(uint32_t)
    cdef Components graph = Components(
        <uint32_t*> allocate(bytes), <uint32_t*> allocate(bytes), <Literal*> allocate(bytes),
        no_words(), no_words(), 0,
    )
    cdef Literal literal
    for literal in range(2 * solver.variables):
        graph.representative[literal] = literal
    for literal in range(2 * solver.variables):
        if suspend_if_stopped(solver):
            break
        if not graph.entered[literal] and is_active(solver, variable_of(literal)):
            explore(solver, &graph, literal)
    if not solver.suspended:  # else a component may be known and its negation not
        turn.successes = count_substitutions(solver, graph.representative)
    if turn.successes and not solver.refuted:
        substitute(solver, graph.representative)
    turn.completions += 1
    release(graph.entered)
    release(graph.lowest)
    release(graph.representative)
    release_words(&graph.path)
    release_words(&graph.pending)


cdef void explore(Solver* solver, Components* graph, Literal root) noexcept nogil:
    cdef Literal literal
    cdef uint32_t index, resume
    cdef Watch watch
    enter(solver, graph, root)
    while graph.path.size and not suspend_if_stopped(solver):
        literal = graph.path.data[graph.path.size - 2]
        resume = graph.path.data[graph.path.size - 1]
        for index in range(resume, watch_count(&solver.watches, negate(literal))):
            watch = watches_of(&solver.watches, negate(literal))[index]
            if not is_binary(watch) or solver.trail.values[watch.blocker]:
                continue
            if not graph.entered[watch.blocker]:
                graph.path.data[graph.path.size - 1] = index
                enter(solver, graph, watch.blocker)
                break
            graph.lowest[literal] = min(graph.lowest[literal], graph.lowest[watch.blocker])
        else:
            graph.path.size -= 2
            if graph.lowest[literal] == graph.entered[literal]:
                close_component(solver, graph, literal)


cdef inline void enter(Solver* solver, Components* graph, Literal literal) noexcept nogil:
    graph.time += 1
    graph.entered[literal] = graph.time
    graph.lowest[literal] = graph.time
    push(&graph.pending, literal)
    push(&graph.path, literal)
    push(&graph.path, 0)
    solver.statistics.steps += 1


cdef void close_component(Solver* solver, Components* graph, Literal head) noexcept nogil:
    """The smallest frozen literal, or else the smallest, stands for all that are not frozen."""
    cdef size_t start = graph.pending.size - 1
    cdef Literal literal, best = head
    while graph.pending.data[start] != head:
        if precedence(solver, graph.pending.data[start]) < precedence(solver, best):
            best = graph.pending.data[start]
        start -= 1
    while graph.pending.size > start:
        literal = pop(&graph.pending)
        graph.lowest[literal] = UINT32_MAX
        if literal == negate(best):
            graph.representative[literal] = best
        elif not solver.flags[variable_of(literal)] & FROZEN:
            graph.representative[literal] = best


cdef inline uint32_t precedence(const Solver* solver, Literal literal) noexcept nogil:
    return literal if solver.flags[variable_of(literal)] & FROZEN else literal + 0x40000000u


cdef uint32_t count_substitutions(Solver* solver, const Literal* representative) noexcept nogil:
    """A literal that is equivalent to its negation refutes the node."""
    cdef uint32_t count = 0
    cdef Literal literal
    for literal in range(2 * solver.variables):
        if representative[literal] == negate(literal):
            add_unit(solver, literal)
            propagate_units(solver)
            return 1
        count += representative[literal] != literal
    return count // 2


cdef void substitute(Solver* solver, const Literal* representative) noexcept nogil:
    cdef Words image = no_words()
    cdef Scan scan = start_scan()
    cdef Literal pair[2]
    cdef Literal literal
    cdef Variable variable
    flatten(solver)
    remove_fixed_literals(solver)
    if suspend_if_stopped(solver):
        return
    cdef uint8_t* present = <uint8_t*> allocate(2 * solver.variables)
    for literal in range(2 * solver.variables):
        require(representative[negate(literal)] == negate(representative[literal]))
        if representative[literal] != literal:
            pair[0], pair[1] = literal, negate(representative[literal])
            add_lemma(solver, Span(&pair[0], 2))
            export_clause(solver, Span(&pair[0], 2), 1)
    while not suspend_if_stopped(solver) and next_clause(&solver.arena, &scan):
        substitute_in_clause(solver, scan.clause, representative, present, &image)
    for literal in range(2 * solver.variables):
        if representative[literal] != literal:
            pair[0], pair[1] = literal, negate(representative[literal])
            if solver.suspended:  # some clauses still have the variable, so it stays and its equivalence too
                add_clause(solver, Span(&pair[0], 2), 0, 1)
            else:
                save_removed_clause(solver, literal, Span(&pair[0], 2))
            delete_lemma(solver, Span(&pair[0], 2))
    if not solver.suspended:
        for variable in range(solver.variables):
            if representative[positive(variable)] != positive(variable):
                solver.flags[variable] |= REMOVED
                solver.statistics.substituted_variables += 1
    release(present)
    release_words(&image)


cdef inline void substitute_in_clause(
    Solver* solver, Clause* clause, const Literal* representative, uint8_t* present, Words* image
) noexcept nogil:
    cdef bint tautology = False
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        if representative[literal] != literal:
            break
    else:
        return
    image.size = 0
    for literal in literals_of(clause)[:clause.size]:
        if not present[representative[literal]]:
            present[representative[literal]] = True
            push(image, representative[literal])
    for literal in image.data[:image.size]:
        tautology |= present[negate(literal)]
        present[literal] = False
    if tautology:
        remove_clause(solver, clause)
    else:
        rewrite_clause(solver, clause, span_of_words(image))
