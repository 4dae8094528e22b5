"""SAT sweeping (Biere, Fazekas, Fleury and Froleyks, FMCAD 2024): units and equivalences without a pattern.

The clauses around a variable go to the embedded solver. A candidate is a literal that may be a backbone, true
in all models, or a pair that may be equivalent. The first models rule most of them out. The solver is then
asked for a model against each candidate that is left, and where there is none, the candidate holds in the
whole formula.

A variable gives way to its equivalent at once, which brings the next gates of two similar circuits closer
together, and the search goes on there.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport (
    NO_LITERAL, NO_VARIABLE, Literal, Variable, negate, negate_if, variable_of,
)
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, Words, append_words, payload_at, pop, push, release_keys, release_words,
)
from treengeling.nodes.clauses cimport add_lemma, add_unit, delete_lemma, refute
from treengeling.nodes.simplify.circuits.neighbourhood cimport ABSORBED, COVERED, PENDING, embed_neighbourhood
from treengeling.nodes.simplify.circuits.sweep_candidates cimport (
    CONSTANT, Candidates, is_follower, settle_unpinned, split_classes, start_candidates,
)
from treengeling.nodes.simplify.embedded_solver cimport (
    LEARNED, WRITTEN, Embedded, Record, collect_core, embed_clause, new_embedded, record_at, record_literals,
    release_embedded, solve_embedded, take_steps, to_host,
)
from treengeling.nodes.simplify.occurrences cimport (
    IRREDUNDANT_CLAUSES, Occurrences, add_occurring, connect_clauses, listed_clause, live_occurrences,
    release_occurrences, remove_occurring,
)
from treengeling.nodes.simplify.subsumption.backward cimport subsume_backward
from treengeling.nodes.simplify.turns cimport complete, may_continue
from treengeling.nodes.solver cimport (
    FROZEN, SATISFIABLE, UNSATISFIABLE, UNSPLIT, Status, is_active, search_steps,
)
from treengeling.nodes.state.arena cimport NO_CLAUSE, ClauseRef, Span, contains, span_of, span_of_words
from treengeling.nodes.state.watches cimport Watch, watches_of


cdef enum:
    # Each trades what a neighbourhood can show against how many the budget reaches.
    FIRST_DEPTH = 2  # in clauses from the centre; it grows by one with each completed pass
    FIRST_BACKBONE_DEPTH = 4
    FIRST_CONFLICTS = 100  # for one candidate; they double with each completed pass
    MAX_DOUBLINGS = 5

cdef enum:
    # A turn that finds much goes on, and takes that time from search. A finding removes a variable, so in a
    # long run it is worth more: this many times the search steps so far for each variable.
    STEPS_PER_FINDING = 10_000
    WORTH_OF_FINDING = 2
    MAX_EXTENSION = 10  # times its budget
    # A formula in which one variable in so many had an equivalent is likely a miter, and has deeper ones.
    MITER_DIVISOR = 50
    MITER_BOOST = 16  # of the budgets of a solver of the unsplit formula


cdef struct Sweeper:
    Occurrences occurrences
    Embedded* embedded
    Candidates candidates
    uint8_t* states  # by variable
    Words pending  # variables that have absorbed another
    Words units
    Words equivalences  # pairs of a literal that stays and one that gives way
    Words lemmas  # in the proof for now: each is its literals, then their number
    Words fresh  # references of the rewritten clauses
    Words clause
    Keys core
    uint32_t conflicts  # for one candidate


cdef void sweep_neighbourhoods(Solver* solver, Turn* turn) noexcept nogil:
    if solver.role == UNSPLIT and MITER_DIVISOR * solver.statistics.swept_equivalences > solver.variables:
        turn.limit += (MITER_BOOST - 1) * (turn.limit - solver.statistics.steps)
    sweep(solver, turn, False)


cdef void find_backbones(Solver* solver, Turn* turn) noexcept nogil:
    sweep(solver, turn, True)


cdef void sweep(Solver* solver, Turn* turn, bint constants_only) noexcept nogil:
    cdef Sweeper* sweeper = <Sweeper*> allocate(sizeof(Sweeper))
    cdef Variable centre = 0
    cdef uint32_t found, depth = (FIRST_BACKBONE_DEPTH if constants_only else FIRST_DEPTH) + turn.completions
    cdef uint64_t ceiling = turn.limit + MAX_EXTENSION * (turn.limit - solver.statistics.steps)
    cdef uint64_t worth = WORTH_OF_FINDING * search_steps(solver) // (solver.variables + 1)
    sweeper.conflicts = FIRST_CONFLICTS << min(turn.completions, <uint32_t> MAX_DOUBLINGS)
    sweeper.occurrences = connect_clauses(solver, IRREDUNDANT_CLAUSES)
    sweeper.embedded = new_embedded(solver.variables, turn.cursor + turn.completions, solver.proof.enabled)
    sweeper.states = <uint8_t*> allocate(solver.variables)
    sweeper.candidates.constants_only = constants_only
    while next_centre(solver, sweeper, turn, &centre):
        embed_neighbourhood(solver, &sweeper.occurrences, sweeper.embedded, sweeper.states, centre, depth)
        test_candidates(solver, sweeper, turn)
        found = apply_findings(solver, sweeper)
        turn.successes += found
        turn.limit = min(turn.limit + found * (STEPS_PER_FINDING + worth), ceiling)
    release_occurrences(&sweeper.occurrences)
    release_embedded(sweeper.embedded)
    release(sweeper.states)
    release_words(&sweeper.pending)
    release_words(&sweeper.units)
    release_words(&sweeper.equivalences)
    release_words(&sweeper.lemmas)
    release_words(&sweeper.fresh)
    release_words(&sweeper.clause)
    release_keys(&sweeper.core)
    release(sweeper)


cdef bint next_centre(const Solver* solver, Sweeper* sweeper, Turn* turn, Variable* centre) noexcept nogil:
    while may_continue(solver, turn):
        if sweeper.pending.size:
            centre[0] = pop(&sweeper.pending)
            sweeper.states[centre[0]] &= ~(PENDING | COVERED)
        elif turn.cursor < solver.variables:
            centre[0] = turn.cursor
            turn.cursor += 1
        else:
            return complete(turn)
        if is_active(solver, centre[0]) and not sweeper.states[centre[0]]:
            return True
    return False


cdef void test_candidates(Solver* solver, Sweeper* sweeper, const Turn* turn) noexcept nogil:
    cdef Candidates* candidates = &sweeper.candidates
    cdef size_t given = sweeper.embedded.records.size
    cdef Variable variable
    if ask(solver, sweeper, NO_LITERAL, NO_LITERAL) != SATISFIABLE:
        return
    start_candidates(candidates, sweeper.embedded)
    settle_unpinned(candidates, sweeper.embedded, given)
    for variable in range(sweeper.embedded.variables):
        while is_follower(candidates, variable) and may_continue(solver, turn):
            if test_candidate(solver, sweeper, variable) == SATISFIABLE:
                settle_unpinned(candidates, sweeper.embedded, given)
                split_classes(candidates, sweeper.embedded)
            else:
                candidates.leaders[variable] = NO_VARIABLE


cdef Status test_candidate(Solver* solver, Sweeper* sweeper, Variable variable) noexcept nogil:
    """Look for a model in which the variable differs from its leader. If there is none, note the finding."""
    cdef Variable leader = sweeper.candidates.leaders[variable]
    cdef Literal own = sweeper.candidates.literals[variable]
    cdef Status status
    if leader == CONSTANT:
        status = ask(solver, sweeper, negate(own), NO_LITERAL)
        if status == UNSATISFIABLE:
            push(&sweeper.units, to_host(sweeper.embedded, own))
        return status
    cdef Literal other = sweeper.candidates.literals[leader]
    status = ask(solver, sweeper, negate(own), other)
    if status == UNSATISFIABLE:
        status = ask(solver, sweeper, own, negate(other))
    if status == UNSATISFIABLE:
        push(&sweeper.equivalences, to_host(sweeper.embedded, other))
        push(&sweeper.equivalences, to_host(sweeper.embedded, own))
    return status


cdef Status ask(Solver* solver, Sweeper* sweeper, Literal first, Literal second) noexcept nogil:
    """Solve under up to two assumptions. If they fail, the clause that says so becomes a lemma."""
    cdef Literal[2] literals = [first, second]
    cdef Span assumptions = Span(&literals[0], (first != NO_LITERAL) + (second != NO_LITERAL))
    cdef Status status = solve_embedded(sweeper.embedded, assumptions, sweeper.conflicts)
    cdef uint32_t index
    solver.statistics.steps += take_steps(sweeper.embedded)
    if status != UNSATISFIABLE:
        return status
    if solver.proof.enabled:
        write_core(solver, sweeper)
    if not assumptions.size:
        refute(solver)
        return status
    for index in range(assumptions.size):
        literals[index] = negate(to_host(sweeper.embedded, literals[index]))
    write_lemma(solver, sweeper, assumptions)
    embed_clause(sweeper.embedded, assumptions, NO_LITERAL, 0)
    return status


cdef void write_core(Solver* solver, Sweeper* sweeper) noexcept nogil:
    cdef Record* record
    cdef Literal literal
    cdef size_t index
    collect_core(sweeper.embedded, &sweeper.core)
    for index in range(sweeper.core.size):
        record = record_at(sweeper.embedded, payload_at(&sweeper.core, index))
        if record.flags & (LEARNED | WRITTEN) == LEARNED:
            record.flags |= WRITTEN
            sweeper.clause.size = 0
            for literal in record_literals(record).data[:record.size]:
                push(&sweeper.clause, to_host(sweeper.embedded, literal))
            write_lemma(solver, sweeper, span_of_words(&sweeper.clause))


cdef void write_lemma(Solver* solver, Sweeper* sweeper, Span literals) noexcept nogil:
    add_lemma(solver, literals)
    append_words(&sweeper.lemmas, literals.data, literals.size)
    push(&sweeper.lemmas, literals.size)


cdef uint32_t apply_findings(Solver* solver, Sweeper* sweeper) noexcept nogil:
    """Only now do the host's clauses change, so the lemmas could rely on them. Returns their number."""
    cdef uint32_t size, found = sweeper.units.size + solver.refuted
    cdef Literal absorbed
    solver.statistics.backbone_units += sweeper.units.size
    while sweeper.units.size:
        add_unit(solver, pop(&sweeper.units))
    while sweeper.equivalences.size:
        absorbed = pop(&sweeper.equivalences)
        found += absorb(solver, sweeper, absorbed, pop(&sweeper.equivalences))
    while sweeper.lemmas.size:
        size = pop(&sweeper.lemmas)
        sweeper.lemmas.size -= size
        delete_lemma(solver, Span(sweeper.lemmas.data + sweeper.lemmas.size, size))
    subsume_backward(solver, &sweeper.occurrences, &sweeper.fresh)  # merged gates leave duplicates
    return found


cdef bint absorb(Solver* solver, Sweeper* sweeper, Literal absorbed, Literal kept) noexcept nogil:
    """Two binary clauses keep the variable defined until substitution or elimination removes it."""
    cdef Literal pair[2]
    cdef int sign
    require(not (sweeper.states[variable_of(absorbed)] | sweeper.states[variable_of(kept)]) & ABSORBED)
    if solver.refuted or solver.flags[variable_of(absorbed)] & solver.flags[variable_of(kept)] & FROZEN:
        return False  # two frozen variables would both stay, and be found again at every turn
    for sign in range(2):
        replace_literal(solver, sweeper, negate_if(absorbed, sign), negate_if(kept, sign))
    for sign in range(2):
        pair[0], pair[1] = negate_if(absorbed, sign), negate_if(kept, not sign)
        add_occurring(solver, &sweeper.occurrences, Span(&pair[0], 2), 0)
    sweeper.states[variable_of(absorbed)] |= ABSORBED
    if not sweeper.states[variable_of(kept)] & PENDING:
        sweeper.states[variable_of(kept)] |= PENDING
        push(&sweeper.pending, variable_of(kept))
    solver.statistics.swept_equivalences += 1
    return True


cdef void replace_literal(Solver* solver, Sweeper* sweeper, Literal old, Literal new) noexcept nogil:
    """Adding a clause may move the arena and the lists, so each clause is looked up anew."""
    cdef uint32_t index
    cdef Literal literal
    cdef ClauseRef added
    cdef Watch entry
    cdef Span clause
    for index in range(live_occurrences(solver, &sweeper.occurrences, old).size):
        entry = watches_of(&solver.watches, old)[index]
        clause = span_of(listed_clause(solver, entry))
        if not contains(clause, negate(new)):
            sweeper.clause.size = 0
            for literal in clause.data[:clause.size]:
                if literal != old and literal != new:
                    push(&sweeper.clause, literal)
            push(&sweeper.clause, new)
            added = add_occurring(solver, &sweeper.occurrences, span_of_words(&sweeper.clause), 0)
            if added != NO_CLAUSE:
                push(&sweeper.fresh, added)
        remove_occurring(solver, &sweeper.occurrences, listed_clause(solver, entry))
