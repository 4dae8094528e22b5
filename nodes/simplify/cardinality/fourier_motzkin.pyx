"""Cardinality reasoning: Fourier-Motzkin elimination over at-most constraints.

Adding two constraints cancels each pair of opposite literals and lowers the bound by one for it. A literal
that both have is kept once, which only weakens the sum. A negative bound refutes the formula, and a bound
of zero gives units. With a proof, each is added only if its derivation fits the budget.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Variable, negate, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Words, no_words, push, release_words, reserve
from treengeling.nodes.clauses cimport add_clause, refute
from treengeling.nodes.collect cimport flatten
from treengeling.nodes.simplify.cardinality.at_most cimport (
    AT_MOST_WORDS, AtMost, at_most_at, bounded_literals, extract_at_most,
)
from treengeling.nodes.simplify.cardinality.counters cimport extract_counters
from treengeling.nodes.simplify.occurrences cimport (
    IRREDUNDANT_CLAUSES, Occurrences, connect_clauses, release_occurrences,
)
from treengeling.nodes.simplify.turns cimport may_continue
from treengeling.nodes.solver cimport ROOT
from treengeling.nodes.state.arena cimport Span, span_of_words
from treengeling.nodes.state.heap cimport Heap, insert, new_heap, pop_top, release_heap, set_score
from treengeling.nodes.state.watches cimport Watch, push_watch, watch_count, watches_of
from treengeling.nodes.traces.cardinality_proof cimport add_by_counting, add_units_by_counting
from treengeling.nodes.traces.scratch cimport needs_derivation


cdef enum:
    MAX_SUMS = 16  # for one variable
    MAX_SIZE = 5000
    LITERALS_PER_STEP = 4
    # Elimination soon mangles the encodings, so the first turn may go on for this long while it finds some.
    FIRST_EXTRA_STEPS = 16_000_000
    # For the derivations of the root's first sums, whose units often leave nothing to search.
    FIRST_PROOF_STEPS = 32_000_000


# The solver's watch lists hold the offsets of each literal's constraints.
cdef struct Reasoner:
    Words constraints
    uint32_t* counts  # by literal
    double* sizes  # by variable: of its constraints together
    uint8_t* marks
    Heap schedule
    Words sides[2]
    uint64_t proof_budget


cdef void reason_on_cardinality(Solver* solver, Turn* turn) noexcept nogil:
    """Encoded and direct constraints are summed apart, so that the encoders' clauses don't get in the way.

    With a proof the direct ones come first: they overlap less, which keeps derivations short.
    """
    require(solver.trail.level == 0 and not solver.refuted)
    cdef uint64_t budget = turn.limit - solver.statistics.steps
    if solver.proof.enabled:
        sum_direct_constraints(solver, turn)
        turn.limit = solver.statistics.steps + budget
    if not solver.refuted:
        sum_encoded_constraints(solver, turn, budget)
    if not solver.refuted and not solver.proof.enabled:
        sum_direct_constraints(solver, turn)
    turn.cursor = 1


cdef void sum_encoded_constraints(Solver* solver, Turn* turn, uint64_t budget) noexcept nogil:
    cdef Words encoded = extract_counters(solver, turn, 0 if turn.cursor else FIRST_EXTRA_STEPS)
    if not turn.cursor:
        turn.limit = solver.statistics.steps + budget
    if encoded.size:
        sum_constraints(solver, encoded, turn)


cdef void sum_direct_constraints(Solver* solver, Turn* turn) noexcept nogil:
    cdef Occurrences occurrences = connect_clauses(solver, IRREDUNDANT_CLAUSES)
    turn.completions += sum_constraints(solver, extract_at_most(solver, &occurrences, turn), turn)
    release_occurrences(&occurrences)


cdef bint sum_constraints(Solver* solver, Words constraints, Turn* turn) noexcept nogil:
    """It releases them, and leaves the solver flat. True if it got through all variables."""
    cdef Reasoner reasoner
    cdef size_t offset = 0
    cdef Variable variable
    reasoner.constraints = constraints
    reasoner.counts = <uint32_t*> allocate(2 * solver.variables * sizeof(uint32_t))
    reasoner.sizes = <double*> allocate(solver.variables * sizeof(double))
    reasoner.marks = <uint8_t*> allocate(2 * solver.variables)
    reasoner.schedule = new_heap(solver.variables)
    reasoner.sides[0] = no_words()
    reasoner.sides[1] = no_words()
    reasoner.proof_budget = turn.limit - min(turn.limit, solver.statistics.steps)
    if solver.role == ROOT and not turn.cursor:
        reasoner.proof_budget += FIRST_PROOF_STEPS
    flatten(solver)
    while offset < reasoner.constraints.size:
        connect(solver, &reasoner, offset)
        offset += AT_MOST_WORDS + at_most_at(&reasoner.constraints, offset).size
    require(offset == reasoner.constraints.size)
    for variable in range(solver.variables):
        if sums_for(&reasoner, variable):
            insert(&reasoner.schedule, variable)
    while reasoner.schedule.size and may_continue(solver, turn):
        variable = pop_top(&reasoner.schedule)
        if 0 < sums_for(&reasoner, variable) <= MAX_SUMS:
            turn.successes += eliminate(solver, &reasoner, variable)
    cdef bint complete = not reasoner.schedule.size
    release_words(&reasoner.constraints)
    release(reasoner.counts)
    release(reasoner.sizes)
    release(reasoner.marks)
    release_heap(&reasoner.schedule)
    release_words(&reasoner.sides[0])
    release_words(&reasoner.sides[1])
    return complete


cdef inline double sums_for(const Reasoner* reasoner, Variable variable) noexcept nogil:
    return <double> reasoner.counts[positive(variable)] * reasoner.counts[negate(positive(variable))]


cdef void recount(Solver* solver, Reasoner* reasoner, const AtMost* constraint, int change) noexcept nogil:
    """With a proof, ties go to the shortest sum, since a derivation grows with the cube of its length."""
    cdef Variable variable
    cdef Literal literal
    cdef double tie
    solver.statistics.steps += 1 + constraint.size // LITERALS_PER_STEP
    for literal in bounded_literals(constraint)[:constraint.size]:
        require(change > 0 or reasoner.counts[literal])
        reasoner.counts[literal] += change
        variable = variable_of(literal)
        reasoner.sizes[variable] += change * <double> constraint.size
        tie = reasoner.sizes[variable] / (1 + reasoner.sizes[variable]) if solver.proof.enabled else 0
        set_score(&reasoner.schedule, variable, -sums_for(reasoner, variable) - tie)


cdef void connect(Solver* solver, Reasoner* reasoner, size_t offset) noexcept nogil:
    cdef AtMost* constraint = at_most_at(&reasoner.constraints, offset)
    cdef Literal literal
    require(solver.watches.flat and not constraint.removed)
    require(0 < constraint.bound < <int32_t> constraint.size)
    for literal in bounded_literals(constraint)[:constraint.size]:
        push_watch(&solver.watches, literal, Watch(0, offset))
    recount(solver, reasoner, constraint, 1)


cdef uint32_t eliminate(Solver* solver, Reasoner* reasoner, Variable variable) noexcept nogil:
    """Replace the variable's constraints by their sums. Returns how many of those fixed something."""
    cdef uint32_t first, second, found = 0
    take_constraints(solver, reasoner, positive(variable), &reasoner.sides[0])
    take_constraints(solver, reasoner, negate(positive(variable)), &reasoner.sides[1])
    for first in reasoner.sides[0].data[:reasoner.sides[0].size]:
        for second in reasoner.sides[1].data[:reasoner.sides[1].size]:
            found += add_sum(solver, reasoner, first, second)
    return found


cdef void take_constraints(Solver* solver, Reasoner* reasoner, Literal literal, Words* taken) noexcept nogil:
    cdef AtMost* constraint
    cdef Watch entry
    taken.size = 0
    for entry in watches_of(&solver.watches, literal)[:watch_count(&solver.watches, literal)]:
        constraint = at_most_at(&reasoner.constraints, entry.tag)
        if not constraint.removed:
            constraint.removed = True
            recount(solver, reasoner, constraint, -1)
            push(taken, entry.tag)
    require(not reasoner.counts[literal])


cdef bint add_sum(
    Solver* solver, Reasoner* reasoner, uint32_t first, uint32_t second
) noexcept nogil:
    cdef Words* constraints = &reasoner.constraints
    cdef size_t offset = constraints.size
    cdef size_t most = at_most_at(constraints, first).size + at_most_at(constraints, second).size
    reserve(constraints, AT_MOST_WORDS + most)
    cdef AtMost* total = at_most_at(constraints, offset)
    write_sum(
        total, at_most_at(constraints, first), at_most_at(constraints, second), reasoner.marks
    )
    total.parts[0], total.parts[1] = first, second
    solver.statistics.steps += 1 + total.size // LITERALS_PER_STEP
    if total.bound >= <int32_t> total.size or total.size > MAX_SIZE and total.bound > 0:
        return False
    if total.bound > 0:
        constraints.size += AT_MOST_WORDS + total.size
        connect(solver, reasoner, offset)
        return False
    cdef uint32_t fixed = solver.trail.size
    if total.bound == 0:
        add_units(solver, reasoner, offset)
    elif needs_derivation(solver, Span(NULL, 0)):
        add_by_counting(solver, constraints, offset, Span(NULL, 0), &reasoner.proof_budget)
    else:
        refute(solver)
    return solver.trail.size > fixed or solver.refuted


cdef void add_units(Solver* solver, Reasoner* reasoner, uint32_t offset) noexcept nogil:
    """Of a constraint that allows no true literal."""
    cdef const AtMost* constraint = at_most_at(&reasoner.constraints, offset)
    cdef Words units = no_words()
    cdef Literal literal
    for literal in bounded_literals(constraint)[:constraint.size]:
        if solver.trail.values[literal] >= 0:
            push(&units, negate(literal))
    if not needs_derivation(solver, span_of_words(&units)):
        if not solver.refuted:
            for literal in units.data[:units.size]:
                add_clause(solver, Span(&literal, 1), 0, 0)
    elif units.size and reasoner.proof_budget:
        add_units_by_counting(
            solver, &reasoner.constraints, offset, span_of_words(&units), &reasoner.proof_budget
        )
    release_words(&units)


cdef void write_sum(AtMost* total, const AtMost* first, const AtMost* second, uint8_t* marks) noexcept nogil:
    cdef Literal* literals = bounded_literals(total)
    cdef Literal literal
    require(first.removed and second.removed)
    total.size, total.bound, total.removed = 0, first.bound + second.bound, False
    for literal in bounded_literals(first)[:first.size]:
        marks[literal] = True
    for literal in bounded_literals(second)[:second.size]:
        if marks[negate(literal)]:
            marks[negate(literal)] = False
            total.bound -= 1
        elif not marks[literal]:
            literals[total.size] = literal
            total.size += 1
    for literal in bounded_literals(first)[:first.size]:
        if marks[literal]:
            marks[literal] = False
            literals[total.size] = literal
            total.size += 1
    require(total.size <= first.size + second.size and total.bound < first.bound + second.bound)
