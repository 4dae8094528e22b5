"""Gauss-Jordan propagation during search, after Han and Jiang.

As in the simplex method, a basic literal that has got a value changes places with an open slot of its row.
Then all that the equations imply shows in the rows without an open slot. The tableau is right under any
assignment, so backtracking leaves it alone.
"""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport count_bits, lowest_bit, require
from treengeling.nodes.base.literals cimport Literal, Value, is_negative, literal_of, negate, variable_of
from treengeling.nodes.base.vectors cimport Words, push, release_words
from treengeling.nodes.clauses cimport remove_clause
from treengeling.nodes.propagate cimport propagate
from treengeling.nodes.search.collect_learned cimport collect_learned, lock_reasons
from treengeling.nodes.search.learn cimport learn_from_clause, learn_from_conflict
from treengeling.nodes.solver cimport IN_DENSE_SYSTEM, TO_ELIMINATE, all_assigned, is_propagated
from treengeling.nodes.state.arena cimport (
    GARBAGE, HEADER_WORDS, NO_CLAUSE, REDUNDANT, ClauseRef, clause_at, is_garbage, span_of_words,
    store_clause,
)
from treengeling.nodes.state.externals cimport FIXED_TRUE, GONE
from treengeling.nodes.state.tableau cimport (
    BESIDE_CLAUSES, GIVEN_UP, MAX_ROWS, MAX_SLOT_WORDS, Tableau, slot_words, word_of_rows,
)
from treengeling.nodes.state.trail cimport BY_CLAUSE, assign, level_of


cdef enum:
    WORDS_PER_STEP = 32
    LITERALS_PER_STEP = 8
    # Reasons may outweigh the learned clauses so many times: memory, against watching those anew.
    GARBAGE_FACTOR = 4
    MIN_GARBAGE = 1 << 18

cdef enum Outcome:
    UNCHANGED
    IMPLIED
    LEARNED


cdef struct Pass:
    uint64_t open[MAX_SLOT_WORDS]  # the slots without a value
    uint64_t true[MAX_SLOT_WORDS]
    uint64_t open_in[MAX_ROWS]  # zero if the row has no open slot


cdef bint propagate_tableau(Solver* solver, Analysis* analysis) noexcept nogil:
    """To the fixed point of the equations and the clauses. False if it has met a conflict, and learned."""
    require(is_propagated(solver) and not solver.proof.enabled)
    cdef Pass state
    cdef Outcome outcome = IMPLIED if has_news(solver) else UNCHANGED
    while outcome == IMPLIED:
        read_slots(solver, &state)
        find_open_rows(solver, &state)
        if exchange_assigned_basics(solver, &state):
            find_open_rows(solver, &state)
        outcome = imply_basics(solver, &state, analysis)
    if outcome == LEARNED:
        return False
    if (GARBAGE_FACTOR + 1) * solver.tableau.garbage > GARBAGE_FACTOR * (
        solver.arena.size - solver.tail + MIN_GARBAGE
    ):
        solver.tableau.garbage = analysis.recent.size = 0
        lock_reasons(solver)
        collect_learned(solver)
    if solver.tableau.use == BESIDE_CLAUSES and solver.statistics.conflicts >= solver.tableau.next_review:
        review(solver)
    return True


cdef inline bint has_news(const Solver* solver) noexcept nogil:
    """What this misses is found later, since a whole assignment is always examined."""
    cdef Literal literal
    if all_assigned(solver) or not solver.trail.level:
        return True
    for literal in solver.trail.literals[solver.trail.frames[solver.trail.level].start:solver.trail.size]:
        if solver.flags[variable_of(literal)] & IN_DENSE_SYSTEM:
            return True
    return False


cdef inline uint32_t inward_of(const Solver* solver, Literal external) noexcept nogil:
    return solver.externals.inward.data[variable_of(external)]


cdef inline Value value_of(const Solver* solver, Literal external) noexcept nogil:
    """A variable that has been removed stays open for good."""
    cdef uint32_t inward = inward_of(solver, external)
    if inward < GONE:
        return solver.trail.values[literal_of(inward, is_negative(external))]
    if inward == GONE:
        return 0
    return 1 if (inward == FIXED_TRUE) != is_negative(external) else -1


cdef void read_slots(Solver* solver, Pass* state) noexcept nogil:
    cdef const Words* slots = &solver.tableau.slots
    cdef size_t slot
    cdef Value value
    memset(state.open, 0, slot_words(&solver.tableau) * sizeof(uint64_t))
    memset(state.true, 0, slot_words(&solver.tableau) * sizeof(uint64_t))
    for slot in range(slots.size):
        value = value_of(solver, slots.data[slot])
        state.open[slot // 64] |= <uint64_t> (value == 0) << slot % 64
        state.true[slot // 64] |= <uint64_t> (value > 0) << slot % 64
    solver.statistics.steps += 1 + (slots.size + solver.tableau.basics.size) // LITERALS_PER_STEP


cdef void find_open_rows(Solver* solver, Pass* state) noexcept nogil:
    cdef size_t row, rows = solver.tableau.basics.size
    cdef const uint64_t* bits
    cdef uint64_t wanted
    cdef uint32_t word
    memset(state.open_in, 0, rows * sizeof(uint64_t))
    for word in range(slot_words(&solver.tableau)):
        bits, wanted = word_of_rows(&solver.tableau, word), state.open[word]
        if wanted:
            solver.statistics.steps += 1 + rows // WORDS_PER_STEP
            for row in range(rows):
                state.open_in[row] |= bits[row] & wanted


cdef bint exchange_assigned_basics(Solver* solver, Pass* state) noexcept nogil:
    """An exchange changes no row that lacks open slots, so one pass is enough. False if there was none."""
    cdef Tableau* tableau = &solver.tableau
    cdef bint changed = False
    cdef uint32_t row, word, bit
    cdef uint64_t candidates
    cdef Value value
    for row in range(tableau.basics.size):
        value = value_of(solver, tableau.basics.data[row])
        if not value or not state.open_in[row]:
            continue
        for word in range(slot_words(tableau)):
            candidates = word_of_rows(tableau, word)[row] & state.open[word]
            if candidates:
                bit = lowest_bit(candidates)
                exchange(solver, row, word, bit)
                state.open[word] ^= 1ULL << bit
                state.true[word] |= <uint64_t> (value > 0) << bit
                changed = True
                break
    return changed


cdef void exchange(Solver* solver, uint32_t pivot, uint32_t slot_word, uint32_t bit) noexcept nogil:
    """A row that has the slot gets the pivot row's other slots added. The slot gets a new literal."""
    cdef Tableau* tableau = &solver.tableau
    cdef const uint64_t* having = word_of_rows(tableau, slot_word)
    cdef size_t row, rows = tableau.basics.size, slot = 64 * slot_word + bit
    cdef uint64_t* bits
    cdef uint64_t kept, added
    cdef uint32_t word
    for word in range(slot_words(tableau)):
        bits = word_of_rows(tableau, word)
        kept = bits[pivot]
        added = kept ^ <uint64_t> (word == slot_word) << bit
        if added:
            solver.statistics.steps += 1 + rows // WORDS_PER_STEP
            for row in range(rows):
                bits[row] ^= added & -(having[row] >> bit & 1)
            bits[pivot] = kept
    cdef Literal leaving = tableau.basics.data[pivot]
    tableau.basics.data[pivot], tableau.slots.data[slot] = tableau.slots.data[slot], leaving


cdef Outcome imply_basics(Solver* solver, const Pass* state, Analysis* analysis) noexcept nogil:
    """The clauses propagate after each row, so that a conflict spares the reasons of the other rows."""
    cdef Tableau* tableau = &solver.tableau
    cdef Outcome outcome = UNCHANGED
    cdef uint32_t row, word, level
    cdef uint64_t true_slots
    cdef Literal implied
    for row in range(tableau.basics.size):
        if state.open_in[row]:
            continue
        true_slots = 0
        for word in range(slot_words(tableau)):
            true_slots ^= word_of_rows(tableau, word)[row] & state.true[word]
        implied = tableau.basics.data[row] if count_bits(true_slots) & 1 else negate(tableau.basics.data[row])
        if value_of(solver, implied) > 0 or inward_of(solver, implied) == GONE:
            continue
        level = explain(solver, row, implied, &analysis.spare)
        if value_of(solver, implied) < 0 or not level:
            learn_from_row(solver, &analysis.spare, analysis)
            return LEARNED
        assign_by_row(solver, &analysis.spare, level)
        outcome = IMPLIED
        if not propagate(solver):
            solver.statistics.parity_conflicts += 1
            learn_from_conflict(solver, analysis)
            return LEARNED
    return outcome


cdef uint32_t explain(Solver* solver, uint32_t row, Literal implied, Words* clause) noexcept nogil:
    """The row as a clause without fixed literals, the implied one first. Returns the others' top level."""
    cdef uint32_t word, inward, level = 0
    cdef uint64_t bits
    cdef Literal literal
    clause.size = 0
    if inward_of(solver, implied) < GONE:
        literal = literal_of(inward_of(solver, implied), is_negative(implied))
        if not solver.trail.values[literal] or level_of(&solver.trail, literal):
            push(clause, literal)
    for word in range(slot_words(&solver.tableau)):
        bits = word_of_rows(&solver.tableau, word)[row]
        while bits:
            inward = inward_of(solver, solver.tableau.slots.data[64 * word + lowest_bit(bits)])
            bits &= bits - 1
            require(inward != GONE)
            if inward < GONE and solver.trail.assignments[inward].level:
                level = max(level, solver.trail.assignments[inward].level)
                push(clause, literal_of(inward, solver.trail.values[literal_of(inward, False)] > 0))
    solver.statistics.steps += 1 + clause.size // LITERALS_PER_STEP
    return level


cdef inline void assign_by_row(Solver* solver, const Words* reason, uint32_t level) noexcept nogil:
    """The reason is garbage from the start: nothing watches it, and it stays only while it is a reason."""
    cdef ClauseRef ref = store_clause(&solver.arena, span_of_words(reason), REDUNDANT | GARBAGE, reason.size)
    solver.tableau.garbage += HEADER_WORDS + reason.size
    solver.statistics.parity_implications += 1
    assign(&solver.trail, reason.data[0], level, BY_CLAUSE, ref)


cdef void learn_from_row(Solver* solver, Words* clause, Analysis* analysis) noexcept nogil:
    """Only what is learned from the row's clause stays."""
    solver.statistics.parity_conflicts += 1
    cdef ClauseRef ref = learn_from_clause(solver, span_of_words(clause), clause.size, analysis)
    if ref != NO_CLAUSE and not is_garbage(clause_at(&solver.arena, ref)):
        remove_clause(solver, clause_at(&solver.arena, ref))


cdef void review(Solver* solver) noexcept nogil:
    """Give the tableau up unless it has led to enough of the conflicts. The clauses say the same."""
    cdef Tableau* tableau = &solver.tableau
    cdef uint64_t own = solver.statistics.parity_conflicts - tableau.reviewed_conflicts
    cdef uint32_t variable
    tableau.reviewed_conflicts = solver.statistics.parity_conflicts
    tableau.next_review = solver.statistics.conflicts + solver.options.gauss_trial
    if 100 * own >= <uint64_t> solver.options.gauss_payoff * solver.options.gauss_trial:
        return
    tableau.use = GIVEN_UP
    solver.statistics.tableaus_given_up += 1
    release_words(&tableau.basics)
    release_words(&tableau.slots)
    release_words(&tableau.bits)
    for variable in range(solver.variables):
        if solver.flags[variable] & IN_DENSE_SYSTEM:
            solver.flags[variable] = solver.flags[variable] & ~IN_DENSE_SYSTEM | TO_ELIMINATE
