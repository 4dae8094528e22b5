"""Covered clause elimination (Heule, Järvisalo and Biere, LPAR 2010).

A clause is widened by two rules, neither of which changes whether the formula is satisfiable.

- If another clause lies within it but for one literal, the negation of that literal is *asymmetric*.
- The *candidates* of one of its literals are the clauses that resolve with it there to no tautology.
  Whatever else all candidates have in common is *covered*.

The clause may go once the widened one contains another clause, or has a literal without candidates.

A model of the other clauses that falsifies the own and the covered literals falsifies the asymmetric ones
too. So reconstruction can leave those out, and needs one step for each use of the second rule.
"""

from libc.stdint cimport UINT32_MAX, uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, negate, variable_of
from treengeling.nodes.base.vectors cimport (
    Keys, Words, no_keys, no_words, payload_at, pop, push, push_key, release_keys, release_words, sort_keys,
)
from treengeling.nodes.reconstruct cimport save_removed_clause
from treengeling.nodes.simplify.occurrences cimport (
    IRREDUNDANT_CLAUSES, List, Occurrences, connect_clauses, listed_clause, live_occurrences,
    release_occurrences, remove_occurring, resolves_to_tautology,
)
from treengeling.nodes.simplify.turns cimport complete, may_continue
from treengeling.nodes.solver cimport FROZEN, is_stopped
from treengeling.nodes.state.arena cimport (
    Clause, Scan, Span, clause_at, contains, is_redundant, literals_of, next_clause, span_of, start_scan,
)
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    # The stage is the number of completed passes. Cheaper removals come first, and need less reconstruction.
    TAUTOLOGIES = 0
    BLOCKED_TOO = 1
    COVERED_TOO = 2

cdef enum:
    # Each trades the clauses that are found against the steps that one clause may take.
    MAX_LIST = 200
    MAX_WIDTH = 300


cdef struct Widened:
    Clause* original
    Words pivots  # its own literals, then the covered ones in the order of their finding
    Words literals  # those and the asymmetric ones
    uint8_t* has  # by literal
    size_t examined  # so many of `literals` have had their clauses searched for asymmetric ones
    Words repairs  # pairs of a witness and the number of pivots that the clause had then
    Words common  # to the candidates so far


cdef void eliminate_covered(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.trail.level == 0)
    cdef Occurrences occurrences = connect_clauses(solver, IRREDUNDANT_CLAUSES)
    cdef Widened widened = Widened(NULL, no_words(), no_words(), occurrences.marks, 0, no_words(), no_words())
    cdef Keys order = longest_first(solver)
    while turn.cursor < order.size and may_continue(solver, turn):
        start_widening(&widened, clause_at(&solver.arena, payload_at(&order, turn.cursor)))
        if is_removable(solver, &occurrences, &widened, turn.completions):
            remove_original(solver, &occurrences, &widened)
            turn.successes += 1
        while widened.literals.size:
            widened.has[pop(&widened.literals)] = False
        turn.cursor += 1
    if turn.cursor >= order.size and not is_stopped(solver):
        turn.unfinished = turn.completions < COVERED_TOO
        complete(turn)
    else:
        turn.cursor -= turn.successes  # the next order lacks the removed clauses
    release_keys(&order)
    release_words(&widened.pivots)
    release_words(&widened.literals)
    release_words(&widened.repairs)
    release_words(&widened.common)
    release_occurrences(&occurrences)


cdef Keys longest_first(const Solver* solver) noexcept nogil:
    cdef Keys order = no_keys()
    cdef Scan scan = start_scan()
    while not is_stopped(solver) and next_clause(&solver.arena, &scan):
        if not is_redundant(scan.clause) and scan.clause.size <= MAX_WIDTH:
            push_key(&order, UINT32_MAX - scan.clause.size, scan.ref)
    sort_keys(&order)
    return order


cdef void start_widening(Widened* widened, Clause* clause) noexcept nogil:
    cdef Literal literal
    require(widened.literals.size == 0)
    widened.original = clause
    widened.pivots.size = widened.repairs.size = widened.examined = 0
    for literal in literals_of(clause)[:clause.size]:
        push(&widened.pivots, literal)
        widen(widened, literal)


cdef inline void widen(Widened* widened, Literal literal) noexcept nogil:
    require(not widened.has[literal] and not widened.has[negate(literal)])
    widened.has[literal] = True
    push(&widened.literals, literal)


cdef bint is_removable(
    Solver* solver, Occurrences* occurrences, Widened* widened, uint32_t stage
) noexcept nogil:
    """Go round the pivots until none adds anything. A wider clause has fewer candidates on each of them."""
    cdef size_t index = 0, idle = 0
    cdef Literal pivot
    while idle < widened.pivots.size and widened.literals.size <= MAX_WIDTH:
        if is_asymmetric_tautology(solver, occurrences, widened):
            return True
        if stage == TAUTOLOGIES:
            break
        pivot = widened.pivots.data[index]
        idle += 1
        if not solver.flags[variable_of(pivot)] & FROZEN and occurrences.counts[negate(pivot)] <= MAX_LIST:
            if not intersect_candidates(solver, occurrences, widened, pivot):
                note_repair(widened, pivot)
                return True
            if widened.common.size and stage >= COVERED_TOO:
                add_covered(widened, pivot)
                idle = 0
        index = (index + 1) % widened.pivots.size
    return False


cdef bint is_asymmetric_tautology(Solver* solver, Occurrences* occurrences, Widened* widened) noexcept nogil:
    """Add asymmetric literals until there are no more, or another clause lies wholly within."""
    cdef Literal literal, outside
    cdef Clause* other
    cdef List entries
    cdef Watch entry
    while widened.examined < widened.literals.size <= MAX_WIDTH:
        literal = widened.literals.data[widened.examined]
        widened.examined += 1
        if occurrences.counts[literal] > MAX_LIST:
            continue
        entries = live_occurrences(solver, occurrences, literal)
        solver.statistics.steps += 1 + entries.size
        for entry in entries.data[:entries.size]:
            other = listed_clause(solver, entry)
            if other == widened.original or not has_one_other_literal_at_most(widened, other, &outside):
                continue
            if outside == NO_LITERAL:
                return True
            if not widened.has[negate(outside)]:
                widen(widened, negate(outside))
    return False


cdef inline bint has_one_other_literal_at_most(
    const Widened* widened, const Clause* other, Literal* outside
) noexcept nogil:
    cdef uint32_t count = 0
    cdef Literal literal
    outside[0] = NO_LITERAL
    for literal in literals_of(other)[:other.size]:
        if not widened.has[literal]:
            outside[0] = literal
            count += 1
            if count > 1:
                break
    return count <= 1


cdef bint intersect_candidates(
    Solver* solver, Occurrences* occurrences, Widened* widened, Literal pivot
) noexcept nogil:
    """Set `common` to the covered literals that the clause lacks. False if the pivot has no candidate."""
    cdef List entries = live_occurrences(solver, occurrences, negate(pivot))
    cdef Words* common = &widened.common
    cdef bint found = False
    cdef Clause* other
    cdef Literal literal
    cdef Watch entry
    common.size = 0
    for entry in entries.data[:entries.size]:
        other = listed_clause(solver, entry)
        solver.statistics.steps += 1 + other.size // 16
        if resolves_to_tautology(widened.has, other, pivot):
            continue
        if found:
            keep_those_of(common, other)
        elif other.size <= MAX_WIDTH:
            for literal in literals_of(other)[:other.size]:
                if literal != negate(pivot) and not widened.has[literal]:
                    push(common, literal)
        found = True
        if not common.size:
            break
    return found


cdef void keep_those_of(Words* common, const Clause* clause) noexcept nogil:
    cdef size_t kept = 0
    cdef Literal literal
    for literal in common.data[:common.size]:
        common.data[kept] = literal
        kept += contains(span_of(clause), literal)
    common.size = kept


cdef void add_covered(Widened* widened, Literal pivot) noexcept nogil:
    cdef Literal literal
    note_repair(widened, pivot)
    for literal in widened.common.data[:widened.common.size]:
        push(&widened.pivots, literal)
        widen(widened, literal)


cdef inline void note_repair(Widened* widened, Literal witness) noexcept nogil:
    push(&widened.repairs, witness)
    push(&widened.repairs, widened.pivots.size)


cdef void remove_original(Solver* solver, Occurrences* occurrences, const Widened* widened) noexcept nogil:
    """Reconstruction runs backwards: it satisfies the widest clause first, and the original one last."""
    cdef const uint32_t* repairs = widened.repairs.data
    cdef size_t index
    for index in range(0, widened.repairs.size, 2):
        save_removed_clause(solver, repairs[index], Span(widened.pivots.data, repairs[index + 1]))
    if widened.pivots.size > widened.original.size:
        solver.statistics.covered_clauses += 1
    elif widened.repairs.size:
        solver.statistics.blocked_clauses += 1
    else:
        solver.statistics.asymmetric_tautologies += 1
    remove_occurring(solver, occurrences, widened.original)
