"""Bounded variable elimination: a variable's clauses give way to their resolvents, if those are few.

The cheapest variable goes first. The number of clauses that an elimination may add starts at zero, and
doubles each time that no variable is left to try. A very high bound would let the formula grow without end.
So the turn's cursor remembers the literals that it had under an ordinary one, and they may only double.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Variable, negate, negate_if, positive, variable_of
from treengeling.nodes.base.vectors cimport Words, no_words, push, release_words, reserve
from treengeling.nodes.clauses cimport remove_clause
from treengeling.nodes.reconstruct cimport save_removed_clause
from treengeling.nodes.simplify.elimination.block cimport remove_blocked_on
from treengeling.nodes.simplify.elimination.gates cimport flag_gate, flag_mined_gate
from treengeling.nodes.simplify.elimination.minato cimport cover_resolvents
from treengeling.nodes.simplify.embedded_solver cimport Embedded, new_embedded, release_embedded
from treengeling.nodes.simplify.occurrences cimport (
    IRREDUNDANT_CLAUSES, List, Occurrences, add_occurring, connect_clauses, listed_clause, live_occurrences,
    release_occurrences, remove_occurring, set_marks,
)
from treengeling.nodes.simplify.subsumption.backward cimport subsume_backward
from treengeling.nodes.simplify.turns cimport may_continue
from treengeling.nodes.solver cimport (
    FROZEN, IN_DENSE_SYSTEM, REMOVED, TO_ELIMINATE, is_active, suspend_if_stopped,
)
from treengeling.nodes.state.arena cimport (
    IN_GATE, NO_CLAUSE, UNTRACED, Clause, ClauseRef, Scan, Span, is_redundant, literals_of, next_clause,
    span_of, start_scan,
)
from treengeling.nodes.state.heap cimport Heap, insert, new_heap, pop_top, release_heap, set_score
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    ORDINARY_BOUND = 16


# Which clauses are flagged IN_GATE, and so which pairs need no resolving.
cdef enum Gate:
    NO_GATE
    PATTERN  # neither two of its clauses nor two of the others
    MINED  # only two of the others


cdef struct Eliminator:
    Occurrences occurrences
    Heap schedule
    Words resolvents  # each is its size, then its literals
    Words fresh  # references of the added resolvents
    Words neighbours  # literals of the removed clauses
    Embedded* miner  # NULL if definitions are not mined
    uint64_t literals  # of the listed clauses; subsumption may have left fewer


cdef void eliminate_variables(Solver* solver, Turn* turn) noexcept nogil:
    cdef Eliminator eliminator = Eliminator(
        connect_clauses(solver, IRREDUNDANT_CLAUSES), new_heap(solver.variables), no_words(), no_words(),
        no_words(), NULL, 0,
    )
    cdef Variable variable
    if solver.options.definitions:
        eliminator.miner = new_embedded(solver.variables, 0, True)
    solver.rounds.elimination_bound = min(solver.rounds.elimination_bound, solver.options.eliminate_bound)
    for variable in range(solver.variables):
        if suspend_if_stopped(solver):
            break
        schedule(solver, &eliminator, variable)
        eliminator.literals += eliminator.occurrences.counts[positive(variable)]
        eliminator.literals += eliminator.occurrences.counts[negate(positive(variable))]
    if solver.rounds.elimination_bound <= ORDINARY_BOUND:
        turn.cursor = eliminator.literals
    while eliminator.schedule.size and may_continue(solver, turn):
        if solver.rounds.elimination_bound > ORDINARY_BOUND and eliminator.literals > 2 * turn.cursor:
            break
        variable = pop_top(&eliminator.schedule)
        solver.flags[variable] &= ~TO_ELIMINATE
        if is_active(solver, variable):
            turn.successes += try_variable(solver, &eliminator, variable)
    if not eliminator.schedule.size and not solver.suspended:
        turn.completions += 1
        turn.unfinished = raise_bound(solver)
    if turn.successes:
        remove_learned_with_removed_variables(solver)
    release_occurrences(&eliminator.occurrences)
    release_heap(&eliminator.schedule)
    release_words(&eliminator.resolvents)
    release_words(&eliminator.fresh)
    release_words(&eliminator.neighbours)
    if eliminator.miner:
        release_embedded(eliminator.miner)


cdef inline void schedule(Solver* solver, Eliminator* eliminator, Variable variable) noexcept nogil:
    cdef double positives = eliminator.occurrences.counts[positive(variable)]
    cdef double negatives = eliminator.occurrences.counts[negate(positive(variable))]
    cdef uint32_t flags = solver.flags[variable] & (TO_ELIMINATE | FROZEN | IN_DENSE_SYSTEM)
    if flags == TO_ELIMINATE and is_active(solver, variable):
        set_score(&eliminator.schedule, variable, -(positives * negatives + positives + negatives))
        insert(&eliminator.schedule, variable)


cdef bint raise_bound(Solver* solver) noexcept nogil:
    cdef Variable variable
    if solver.rounds.elimination_bound >= solver.options.eliminate_bound:
        return False
    solver.rounds.elimination_bound = min(
        max(1u, 2u * solver.rounds.elimination_bound), solver.options.eliminate_bound
    )
    for variable in range(solver.variables):
        solver.flags[variable] |= TO_ELIMINATE
    return True


cdef bint try_variable(Solver* solver, Eliminator* eliminator, Variable variable) noexcept nogil:
    require(is_active(solver, variable) and not solver.flags[variable] & FROZEN)
    require(eliminator.occurrences.propagated == solver.trail.size and not solver.suspended)
    cdef Occurrences* occurrences = &eliminator.occurrences
    cdef Literal pivot = positive(variable)
    if occurrences.counts[pivot] > occurrences.counts[negate(pivot)]:
        pivot = negate(pivot)
    if occurrences.counts[pivot] and occurrences.counts[negate(pivot)] > solver.options.eliminate_occurrences:
        return False
    cdef uint64_t* gate = flag_gate(solver, occurrences, pivot) if solver.options.gates else NULL
    cdef uint8_t flags = 0
    if collect_resolvents(solver, eliminator, pivot, PATTERN if gate else NO_GATE):
        if gate:
            gate[0] += 1
    elif not gate and eliminator.miner and collect_with_mined_gate(solver, eliminator, pivot):
        solver.statistics.mined_gates += 1
    elif solver.options.eliminate_covers and collect_cover(solver, eliminator, pivot):
        solver.statistics.eliminated_by_covers += 1
        flags = UNTRACED
    else:
        keep_variable(solver, occurrences, pivot, gate != NULL)
        return False
    replace_by_resolvents(solver, eliminator, pivot, flags)
    return True


cdef bint collect_with_mined_gate(Solver* solver, Eliminator* eliminator, Literal pivot) noexcept nogil:
    if not flag_mined_gate(solver, &eliminator.occurrences, eliminator.miner, pivot):
        return False
    cdef bint few = collect_resolvents(solver, eliminator, pivot, MINED)
    clear_gate_flags(solver, &eliminator.occurrences, pivot)
    clear_gate_flags(solver, &eliminator.occurrences, negate(pivot))
    return few


cdef bint collect_cover(Solver* solver, Eliminator* eliminator, Literal pivot) noexcept nogil:
    cdef List own = live_occurrences(solver, &eliminator.occurrences, pivot)
    cdef List opposite = live_occurrences(solver, &eliminator.occurrences, negate(pivot))
    cdef uint64_t allowed = own.size + opposite.size + solver.rounds.elimination_bound
    return cover_resolvents(solver, pivot, own, opposite, allowed, &eliminator.resolvents)


cdef void keep_variable(Solver* solver, Occurrences* occurrences, Literal pivot, bint gate) noexcept nogil:
    cdef int sign
    for sign in range(2):
        if gate:
            clear_gate_flags(solver, occurrences, negate_if(pivot, sign))
        if solver.options.eliminate_blocked:
            remove_blocked_on(solver, occurrences, negate_if(pivot, sign))


cdef void clear_gate_flags(Solver* solver, Occurrences* occurrences, Literal literal) noexcept nogil:
    cdef List entries = live_occurrences(solver, occurrences, literal)
    cdef Watch entry
    for entry in entries.data[:entries.size]:
        listed_clause(solver, entry).flags &= ~IN_GATE


cdef bint collect_resolvents(Solver* solver, Eliminator* eliminator, Literal pivot, Gate gate) noexcept nogil:
    """False as soon as they are too many, or one is too long."""
    cdef uint8_t* marks = eliminator.occurrences.marks
    cdef List own = live_occurrences(solver, &eliminator.occurrences, pivot)
    cdef List opposite = live_occurrences(solver, &eliminator.occurrences, negate(pivot))
    cdef uint64_t allowed = own.size + opposite.size + solver.rounds.elimination_bound
    cdef uint64_t count = 0
    cdef uint32_t size
    cdef Clause* first
    cdef Clause* second
    cdef Watch entry, other
    eliminator.resolvents.size = 0
    if own.size and max(longest(solver, own), longest(solver, opposite)) - 1 > solver.options.eliminate_size:
        return False
    for entry in own.data[:own.size]:
        first = listed_clause(solver, entry)
        set_marks(marks, first, True)
        for other in opposite.data[:opposite.size]:
            second = listed_clause(solver, other)
            if gate and not (first.flags | second.flags) & IN_GATE:
                continue
            if gate == PATTERN and first.flags & second.flags & IN_GATE:
                continue
            solver.statistics.steps += 1
            size = resolve(&eliminator.resolvents, marks, first, second, pivot)
            count += size > 0
            if count > allowed or size > solver.options.eliminate_size:
                set_marks(marks, first, False)
                return False
        set_marks(marks, first, False)
    return True


cdef uint32_t longest(const Solver* solver, List entries) noexcept nogil:
    cdef uint32_t size = 0
    cdef Watch entry
    for entry in entries.data[:entries.size]:
        size = max(size, listed_clause(solver, entry).size)
    return size


cdef inline uint32_t resolve(
    Words* resolvents, const uint8_t* marks, const Clause* marked, const Clause* other, Literal pivot
) noexcept nogil:
    """Append the resolvent and return its size, or 0 for a tautology."""
    require(marks[pivot] and not marks[negate(pivot)])
    reserve(resolvents, marked.size + other.size)
    cdef Literal* start = resolvents.data + resolvents.size + 1
    cdef Literal* end = start
    cdef Literal literal
    for literal in literals_of(other)[:other.size]:
        if literal == negate(pivot) or marks[literal]:
            continue
        if marks[negate(literal)]:
            return 0
        end[0] = literal
        end += 1
    for literal in literals_of(marked)[:marked.size]:
        if literal != pivot:
            end[0] = literal
            end += 1
    resolvents.data[resolvents.size] = end - start
    resolvents.size = end - resolvents.data
    return end - start


cdef void replace_by_resolvents(
    Solver* solver, Eliminator* eliminator, Literal pivot, uint8_t flags
) noexcept nogil:
    cdef Occurrences* occurrences = &eliminator.occurrences
    cdef uint32_t* resolvent = eliminator.resolvents.data
    cdef uint32_t* end = resolvent + eliminator.resolvents.size
    cdef ClauseRef ref
    cdef Literal literal
    cdef int sign
    while resolvent != end:
        ref = add_occurring(solver, occurrences, Span(resolvent + 1, resolvent[0]), flags)
        if ref != NO_CLAUSE:
            push(&eliminator.fresh, ref)
        eliminator.literals += resolvent[0]
        resolvent += 1 + resolvent[0]
    eliminator.neighbours.size = 0
    for sign in range(2):
        remove_clauses_with(solver, eliminator, negate_if(pivot, sign))
    require(not occurrences.counts[pivot] and not occurrences.counts[negate(pivot)])
    solver.flags[variable_of(pivot)] |= REMOVED
    solver.statistics.eliminated_variables += 1
    subsume_backward(solver, occurrences, &eliminator.fresh)
    for literal in eliminator.neighbours.data[:eliminator.neighbours.size]:
        schedule(solver, eliminator, variable_of(literal))


cdef void remove_clauses_with(Solver* solver, Eliminator* eliminator, Literal witness) noexcept nogil:
    cdef List entries = live_occurrences(solver, &eliminator.occurrences, witness)
    cdef Clause* clause
    cdef Literal literal
    cdef Watch entry
    for entry in entries.data[:entries.size]:
        clause = listed_clause(solver, entry)
        save_removed_clause(solver, witness, span_of(clause))
        eliminator.literals -= clause.size
        for literal in literals_of(clause)[:clause.size]:
            push(&eliminator.neighbours, literal)
        remove_occurring(solver, &eliminator.occurrences, clause)


cdef void remove_learned_with_removed_variables(Solver* solver) noexcept nogil:
    cdef Scan scan = start_scan()
    cdef Literal literal
    while next_clause(&solver.arena, &scan):
        if is_redundant(scan.clause):
            for literal in literals_of(scan.clause)[:scan.clause.size]:
                if solver.flags[variable_of(literal)] & REMOVED:
                    remove_clause(solver, scan.clause)
                    break
