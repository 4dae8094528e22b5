"""Searching the cubes of a guide in turn, each under assumptions, so that an easy one needs no node.

Only the proof hears of a refuted cube, and two refuted branches give way to their fork. So when the slice
ends, one clause for each fork on the path says all that is closed. The node adds those, and whichever of its
descendants meets such a branch again refutes it by propagation.
"""

from libc.string cimport memmove

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Variable, negate, variable_of
from treengeling.nodes.base.vectors cimport Words, no_words, pop, push, release_words
from treengeling.nodes.clauses cimport add_clause, add_lemma, delete_lemma, record_units, refute
from treengeling.nodes.exchange cimport external_value, is_gone, to_internal
from treengeling.nodes.propagate cimport propagate_units
from treengeling.nodes.search.cdcl cimport search
from treengeling.nodes.solver cimport FROZEN, SATISFIABLE, UNKNOWN, UNSATISFIABLE, is_stopped
from treengeling.nodes.state.arena cimport Span, contains, span_of_words
from treengeling.nodes.state.guide cimport FORK_WORDS, LEAF, ONLY_FIRST, ONLY_SECOND, branch_of, fork_at
from treengeling.nodes.state.order cimport FIXED_VARIABLE


cdef Status search_cubes(Solver* solver, uint64_t conflicts, uint64_t steps) noexcept nogil:
    """As `search`. A refuted cube counts as a conflict, so that a slice ends even if none causes any."""
    cdef Words forks = no_words()  # by assumption: the position of its fork
    cdef Status status = UNKNOWN
    cdef size_t position = 0
    require(solver.trail.level == 0)
    narrow_guide(solver)
    if not solver.guide.size:
        return search(solver, conflicts, steps)
    require(solver.assumptions.size == 0)
    while True:
        assume_first_cube(solver, &forks, position)
        status = search(solver, conflicts, steps)
        if status != UNSATISFIABLE or solver.refuted:
            break
        close_branch(solver, &forks)
        if solver.refuted:
            break
        position = branch_of(&solver.guide, forks.data[forks.size - 1], True)
        conflicts -= conflicts > 0
        if solver.statistics.conflicts >= conflicts or solver.statistics.steps >= steps:
            break
    if status != SATISFIABLE:
        keep_closed_branches(solver, &forks)
        status = UNKNOWN if propagate_units(solver) else UNSATISFIABLE
    solver.assumptions.size = solver.failed.size = 0
    release_words(&forks)
    return status


cdef Literal guided_split(Solver* solver) noexcept nogil:
    """The literal of the guide's top fork, or NO_LITERAL."""
    narrow_guide(solver)
    return to_internal(solver, fork_at(&solver.guide, 0).literal) if solver.guide.size else NO_LITERAL


cdef void narrow_guide(Solver* solver) noexcept nogil:
    """Keep the subtree that the fixed literals lead to. Its variables are the frozen ones."""
    cdef Words* guide = &solver.guide
    cdef size_t index
    cdef Literal literal
    if not guide.size:
        return
    cdef size_t start = skip_settled_forks(solver, 0), end = start
    while fork_at(guide, end).literal != LEAF:
        end = branch_of(guide, end, True)
    memmove(guide.data, guide.data + start, (end + FORK_WORDS - start) * sizeof(Literal))
    guide.size = end + FORK_WORDS - start if end > start else 0
    melt_all(solver)
    for index in range(guide.size // FORK_WORDS):
        literal = fork_at(guide, index * FORK_WORDS).literal
        if literal < ONLY_SECOND and to_internal(solver, literal) != NO_LITERAL:
            solver.flags[variable_of(to_internal(solver, literal))] |= FROZEN


cdef void drop_guide(Solver* solver) noexcept nogil:
    if solver.guide.size:
        release_words(&solver.guide)
        melt_all(solver)


cdef void melt_all(Solver* solver) noexcept nogil:
    """All but the variables of an isomorph-free search's order."""
    cdef Variable variable
    cdef Literal literal
    for variable in range(solver.variables):
        solver.flags[variable] &= ~FROZEN
    for literal in solver.order.literals.data[:solver.order.literals.size]:
        if variable_of(literal) != FIXED_VARIABLE and to_internal(solver, literal) != NO_LITERAL:
            solver.flags[variable_of(to_internal(solver, literal))] |= FROZEN


cdef size_t skip_settled_forks(const Solver* solver, size_t position) noexcept nogil:
    cdef Literal literal = fork_at(&solver.guide, position).literal
    cdef int value
    while literal != LEAF:
        if literal == ONLY_FIRST or literal == ONLY_SECOND:
            value = 1 if literal == ONLY_FIRST else -1
        else:
            require(not is_gone(solver, literal))
            value = external_value(solver, literal)
        if not value:
            break
        position = branch_of(&solver.guide, position, value < 0)
        literal = fork_at(&solver.guide, position).literal
    return position


cdef void assume_first_cube(Solver* solver, Words* forks, size_t position) noexcept nogil:
    """Lengthen the path from that subtree down to its first leaf."""
    position = skip_settled_forks(solver, position)
    while fork_at(&solver.guide, position).literal != LEAF:
        push(forks, position)
        push(&solver.assumptions, fork_at(&solver.guide, position).literal)
        position = skip_settled_forks(solver, branch_of(&solver.guide, position, False))


cdef void close_branch(Solver* solver, Words* forks) noexcept nogil:
    """The path is refuted up to its last failed assumption. Turn to the next second branch, if any."""
    cdef Words* path = &solver.assumptions
    cdef size_t depth = path.size
    while not contains(span_of_words(&solver.failed), path.data[depth - 1]):
        depth -= 1
    write_path(solver, depth, False)
    while path.size > depth:
        leave_fork(solver, forks)
    while path.size and is_in_second_branch(solver, forks):
        if path.size == 1:
            refute(solver)
        else:
            write_path(solver, path.size - 1, False)
        write_path(solver, path.size, True)
        leave_fork(solver, forks)
    if path.size:
        switch_branch(solver)


cdef void keep_closed_branches(Solver* solver, Words* forks) noexcept nogil:
    """A stopped node is thrown away, and may have no watches."""
    cdef Words clause = no_words()
    while forks.size:
        if is_in_second_branch(solver, forks) and not solver.refuted and not is_stopped(solver):
            switch_branch(solver)
            if negate_path(solver, &clause):
                add_clause(solver, span_of_words(&clause), 0, 0)
            switch_branch(solver)
        leave_fork(solver, forks)
    release_words(&clause)


cdef bint negate_path(const Solver* solver, Words* clause) noexcept nogil:
    """Without its false literals. False if it is satisfied."""
    cdef Literal external
    clause.size = 0
    for external in solver.assumptions.data[:solver.assumptions.size]:
        if external_value(solver, external) < 0:
            return False
        if not external_value(solver, external):
            push(clause, negate(to_internal(solver, external)))
    return True


cdef void leave_fork(Solver* solver, Words* forks) noexcept nogil:
    """If its first branch is refuted, that lemma leaves the proof."""
    if is_in_second_branch(solver, forks):
        switch_branch(solver)
        write_path(solver, forks.size, True)
    pop(forks)
    pop(&solver.assumptions)


cdef inline bint is_in_second_branch(const Solver* solver, const Words* forks) noexcept nogil:
    """Of the last fork on the path."""
    require(forks.size == solver.assumptions.size)
    cdef size_t last = forks.size - 1
    return solver.assumptions.data[last] != fork_at(&solver.guide, forks.data[last]).literal


cdef inline void switch_branch(Solver* solver) noexcept nogil:
    cdef Literal* last = solver.assumptions.data + solver.assumptions.size - 1
    last[0] = negate(last[0])


cdef void write_path(Solver* solver, size_t depth, bint deletes) noexcept nogil:
    """The lemma that refutes the first assumptions. They may have left the node, so they join its cube."""
    cdef Words* negated_cube = &solver.proof.negated_cube
    cdef Literal external
    if not solver.proof.enabled:
        return
    record_units(solver)
    for external in solver.assumptions.data[:depth]:
        push(negated_cube, negate(external))
    if deletes:
        delete_lemma(solver, Span(NULL, 0))
    else:
        add_lemma(solver, Span(NULL, 0))
    negated_cube.size -= depth
