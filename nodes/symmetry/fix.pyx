"""Units that symmetry justifies.

If a literal of an orbit is true in a model, a symmetry gives a model in which a chosen one, the *leader*,
is true. So one may suppose that each literal of the orbit implies the leader. Then:

- the leader is true if the orbit has its negation too, or can't be all false, as when it holds a clause;
- another literal of the orbit is false if the leader excludes it or satisfies all its clauses. Row after
  row, this fixes the triangle of orbitopal fixing.

The leaders are planned as if each cell were an orbit, which gives the search its base. The steps are then
taken with the true orbits, under verified generators that map the units so far onto themselves.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport CHECKED, require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, Value, negate
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, append_words, no_keys, no_words, payload_at, pop, push, push_key, rank_at, release_keys,
    release_words, sort_keys,
)
from treengeling.nodes.state.proof cimport ADD
from treengeling.nodes.symmetry.budget cimport Budget, has_steps_left, limit_to_part, note_shortage
from treengeling.nodes.symmetry.clique cimport find_clique
from treengeling.nodes.symmetry.group cimport (
    Group, list_orbit, release_group, stabilise_assignment, trivial_group,
)
from treengeling.nodes.symmetry.invariants cimport check_fixing_step, check_generators
from treengeling.nodes.symmetry.partition cimport (
    Cell, Graph, Vertex, cell_size, degree, list_changed_cells, neighbours,
)
from treengeling.nodes.symmetry.search cimport extend_base, find_generators
from treengeling.nodes.symmetry.trace cimport write_clause, write_deletions
from treengeling.nodes.symmetry.witnesses cimport trace_implications


cdef enum:
    CANDIDATES = 8  # the steps compared for each one taken; more plan better and cost more
    CLIQUE_PART = 32  # the clique gets one part in this many of the budget that is left
    PLAN_PART = 4  # the plan gets one part in this many; the rest is for the search
    REFUTES = 0x7fffffff  # the gain of a step that leads to a conflict


# Marks of `find_clause_within`.
cdef enum:
    OPEN = 1
    FALSIFIED = 2


cdef enum Reason:
    NOT_FORCED
    NEGATED
    NOT_ALL_FALSE


cdef struct FixingState:
    const Graph* graph
    Budget* budget
    Value* values
    Words trail
    Reason reason  # why the last step's leader is true
    Words units  # the literals that the last step fixed, without those that propagation gives


# The cells that may give a step. The most promising are on top.
cdef struct CellStack:
    Words cells
    uint8_t* listed  # by cell
    Keys changed
    Keys ranked


cdef void fix_literals(Formula* formula, Partition* partition, Words* units) noexcept nogil:
    """Plan a base, find the generators along it, and append the literals that they fix to `units`."""
    require(not formula.refuted and partition.graph.literals == 2 * formula.names.size)
    cdef Budget* budget = partition.budget
    cdef Value* values = <Value*> allocate(partition.graph.literals)
    cdef FixingState state = FixingState(partition.graph, budget, values, no_words(), NOT_FORCED, no_words())
    cdef uint64_t limit = budget.limit, before = budget.spent
    cdef Keys base = plan(&state, partition)
    cdef Group group = trivial_group(formula, budget)
    cdef Words orbit = no_words()
    cdef size_t level, start
    cdef uint32_t gain
    cdef Literal literal
    backtrack(&state, 0)
    if base.size:
        budget.limit -= min(limit, budget.spent - before)  # taking the steps costs less than planning did
        find_generators(partition, &base, &group)
        note_shortage(budget)
        budget.limit = limit
        if CHECKED:
            check_generators(&group)
    for level in range(base.size):
        if formula.refuted or not has_steps_left(budget):
            break
        list_orbit(&group, payload_at(&base, level), &orbit)
        start = state.trail.size
        gain = take_step(&state, orbit.data[0], orbit.data, orbit.size)
        if CHECKED and gain:
            check_fixing_step(&group, &orbit, &state.units, &state.trail, start, gain == REFUTES)
        if gain and formula.trace and not trace_step(&state, &group, &orbit, start):
            break
        if gain:
            formula.refuted = gain == REFUTES
            record_step(&state, units)
            for literal in state.trail.data[start:state.trail.size]:
                stabilise_assignment(&group, literal, values)
    release_group(&group)
    release_words(&orbit)
    release_keys(&base)
    release(values)
    release_words(&state.trail)
    release_words(&state.units)


cdef void record_step(const FixingState* state, Words* units) noexcept nogil:
    require(state.units.size > 0)
    cdef Literal literal
    for literal in state.units.data[:state.units.size]:
        push(units, literal)
    state.budget.counts.negation_units += state.reason == NEGATED
    state.budget.counts.clause_units += state.reason == NOT_ALL_FALSE
    state.budget.counts.orbitopal_units += state.units.size - (state.reason != NOT_FORCED)


cdef bint trace_step(const FixingState* state, Group* group, const Words* orbit, size_t start) noexcept nogil:
    """Write the step to the proof. False if a checker would take too long.

    Once the literals that the step rests on imply the leader, its units are RUP or pure.
    """
    require(group.formula.trace and not group.formula.trace.deletions.size)
    cdef Literal literal, leader = orbit.data[0]
    cdef Words followers = no_words()
    if state.reason == NEGATED:
        push(&followers, negate(leader))
    elif state.reason == NOT_FORCED:
        for literal in state.units.data[:state.units.size]:
            push(&followers, negate(literal))
    elif not find_clause_within(state, start, group.in_orbit, orbit, &followers):
        append_words(&followers, orbit.data, orbit.size)
    cdef bint traced = trace_implications(group, leader, &followers)
    if traced:
        for literal in state.units.data[:state.units.size]:
            write_clause(&group.formula.trace.proof, ADD, group.formula, &literal, 1)
    write_deletions(group.formula)
    release_words(&followers)
    return traced


cdef bint find_clause_within(
    const FixingState* state, size_t start, uint8_t* in_orbit, const Words* orbit, Words* members
) noexcept nogil:
    """Look for a long clause of the leader that lies within the orbit, under the trail up to `start`.

    If there is one, `members` gets its unassigned literals.
    """
    cdef const Graph* graph = state.graph
    cdef Literal literal
    cdef Vertex vertex
    for literal in orbit.data[:orbit.size]:
        in_orbit[literal] = OPEN
    for literal in state.trail.data[:start]:
        in_orbit[negate(literal)] = FALSIFIED
    for vertex in neighbours(graph, orbit.data[0])[:degree(graph, orbit.data[0])]:
        if vertex >= graph.literals and not members.size:
            for literal in neighbours(graph, vertex)[:degree(graph, vertex)]:
                if not in_orbit[literal]:
                    members.size = 0
                    break
                if in_orbit[literal] == OPEN:
                    push(members, literal)
    for literal in orbit.data[:orbit.size]:
        in_orbit[literal] = False
    for literal in state.trail.data[:start]:
        in_orbit[negate(literal)] = False
    return members.size > 0


cdef Keys plan(FixingState* state, Partition* partition) noexcept nogil:
    """Choose the leaders, as if each cell were an orbit. Returns them as a base."""
    require(not state.trail.size)
    cdef Budget* budget = state.budget
    cdef uint64_t limit = limit_to_part(budget, CLIQUE_PART)
    cdef Words clique = find_clique(partition)
    cdef CellStack stack = CellStack(
        no_words(), <uint8_t*> allocate(state.graph.literals), no_keys(), no_keys()
    )
    cdef Keys base = no_keys()
    cdef size_t member = 0, since = 0
    cdef uint32_t gain = 0
    cdef Literal leader
    budget.limit = limit
    limit_to_part(budget, PLAN_PART)
    while gain != REFUTES and has_steps_left(budget):
        if member < clique.size and clique.size > 1:
            leader = first_unassigned(state, clique.data[member])
            member += 1
            if leader == NO_LITERAL:
                continue
        else:
            push_changed_cells(&stack, partition, since)
            since = partition.splits.size
            leader = best_leader(state, partition, &stack)
            if leader == NO_LITERAL:
                break
        gain = step_in_cell(state, partition, leader)
        if gain:
            extend_base(partition, &base, leader)
    note_shortage(budget)
    budget.limit = limit
    release_words(&clique)
    release_words(&stack.cells)
    release(stack.listed)
    release_keys(&stack.changed)
    release_keys(&stack.ranked)
    return base


cdef Literal first_unassigned(const FixingState* state, Vertex clause) noexcept nogil:
    cdef Literal literal
    for literal in neighbours(state.graph, clause)[:degree(state.graph, clause)]:
        if not state.values[literal]:
            return literal
    return NO_LITERAL


cdef void push_changed_cells(CellStack* stack, const Partition* partition, size_t since) noexcept nogil:
    cdef size_t index
    cdef Cell cell
    list_changed_cells(partition, since, &stack.changed)
    stack.ranked.size = 0
    for index in range(stack.changed.size):
        cell = rank_at(&stack.changed, index)
        if not stack.listed[cell]:
            stack.listed[cell] = True
            push_key(&stack.ranked, degree(partition.graph, negate(partition.order[cell])), cell)
    sort_keys(&stack.ranked)
    for index in range(stack.ranked.size):
        push(&stack.cells, payload_at(&stack.ranked, index))


cdef Literal best_leader(FixingState* state, Partition* partition, CellStack* stack) noexcept nogil:
    cdef Cell candidates[CANDIDATES]
    cdef size_t count = 0, start = state.trail.size
    cdef uint32_t gain, best_gain = 0
    cdef Literal best = NO_LITERAL
    cdef Cell cell
    while stack.cells.size and count < CANDIDATES and has_steps_left(state.budget):
        cell = pop(&stack.cells)
        gain = step_in_cell(state, partition, partition.order[cell])
        backtrack(state, start)
        stack.listed[cell] = gain > 0
        if gain:
            candidates[count] = cell
            count += 1
        if gain > best_gain:
            best, best_gain = partition.order[cell], gain
    while count:
        count -= 1
        push(&stack.cells, candidates[count])
    return best


cdef uint32_t step_in_cell(FixingState* state, const Partition* partition, Literal leader) noexcept nogil:
    return take_step(state, leader, partition.order + partition.cell[leader], cell_size(partition, leader))


cdef uint32_t take_step(FixingState* state, Literal leader, const Literal* orbit, size_t size) noexcept nogil:
    """Assign what the orbit justifies. Returns how many variables that settles.

    A step gives up a factor of the orbit's size in symmetry, and each variable halves the search space.
    If that is a loss, as on Ramsey formulas, nothing is assigned: lex-leader constraints do better.
    """
    cdef size_t index, kept = 0, start = state.trail.size
    cdef bint consistent = True
    cdef Literal literal
    if size < 2 or state.values[leader]:
        return 0
    state.budget.spent += size
    state.units.size = 0
    state.reason = reason_for(state, leader, orbit, size)
    if state.reason != NOT_FORCED:
        push(&state.units, leader)
    if state.reason != NEGATED:
        list_falsifiable(state, leader, orbit, size)
    for index in range(state.units.size):
        literal = state.units.data[index]
        if consistent and state.values[literal] <= 0:
            state.units.data[kept] = literal
            kept += 1
            consistent = assume(state, literal)
    state.units.size = kept
    if not consistent:
        return REFUTES
    if state.trail.size - start < 32 and <size_t> 1 << (state.trail.size - start) < size:
        backtrack(state, start)
    return state.trail.size - start


cdef Reason reason_for(FixingState* state, Literal leader, const Literal* orbit, size_t size) noexcept nogil:
    require(not state.values[leader])
    cdef size_t index, start = state.trail.size
    for index in range(size):
        if orbit[index] == negate(leader):
            return NEGATED
    for index in range(size):
        if not state.values[orbit[index]]:
            assign(state, negate(orbit[index]))
    cdef bint consistent = propagate(state, start)
    backtrack(state, start)
    return NOT_FORCED if consistent else NOT_ALL_FALSE


cdef void list_falsifiable(
    FixingState* state, Literal leader, const Literal* orbit, size_t size
) noexcept nogil:
    """Add the negation of each literal that can be false whenever the leader is true."""
    cdef size_t index, start = state.trail.size
    cdef bint possible = assume(state, leader)
    cdef Value value
    cdef Literal literal
    for index in range(size):
        literal = orbit[index]
        value = state.values[literal]
        if not possible or value < 0 or value == 0 and has_only_satisfied_clauses(state, literal):
            push(&state.units, negate(literal))
    backtrack(state, start)


cdef bint has_only_satisfied_clauses(FixingState* state, Literal literal) noexcept nogil:
    """Whether all clauses of this unassigned literal are satisfied."""
    require(not state.values[literal])
    cdef const Graph* graph = state.graph
    cdef Vertex vertex
    cdef Literal other
    for vertex in neighbours(graph, literal)[:degree(graph, literal)]:
        state.budget.spent += 1
        if vertex < graph.literals:
            if state.values[vertex] <= 0:
                return False
            continue
        state.budget.spent += degree(graph, vertex) // 4
        for other in neighbours(graph, vertex)[:degree(graph, vertex)]:
            if state.values[other] > 0:
                break
        else:
            return False
    return True


cdef inline void assign(FixingState* state, Literal literal) noexcept nogil:
    require(not state.values[literal])
    state.values[literal], state.values[negate(literal)] = 1, -1
    push(&state.trail, literal)


cdef bint assume(FixingState* state, Literal literal) noexcept nogil:
    """Assign the literal and propagate. False on a conflict."""
    if state.values[literal]:
        return state.values[literal] > 0
    assign(state, literal)
    return propagate(state, state.trail.size - 1)


cdef void backtrack(FixingState* state, size_t kept) noexcept nogil:
    require(kept <= state.trail.size)
    cdef Literal literal
    while state.trail.size > kept:
        literal = pop(&state.trail)
        state.values[literal] = state.values[negate(literal)] = 0


cdef bint propagate(FixingState* state, size_t head) noexcept nogil:
    """False on a conflict. Propagation ends early when the budget does, and then only implies less."""
    cdef const Graph* graph = state.graph
    cdef Literal falsified
    cdef Vertex vertex
    while head < state.trail.size and has_steps_left(state.budget):
        falsified = negate(state.trail.data[head])
        head += 1
        state.budget.spent += 1 + degree(graph, falsified)
        for vertex in neighbours(graph, falsified)[:degree(graph, falsified)]:
            if vertex >= graph.literals:
                if not visit_clause(state, vertex):
                    return False
            elif state.values[vertex] < 0:
                return False
            elif not state.values[vertex]:
                assign(state, vertex)
    return True


cdef inline bint visit_clause(FixingState* state, Vertex clause) noexcept nogil:
    require(state.graph.literals <= clause < state.graph.vertices)
    cdef Literal literal, unit = NO_LITERAL
    state.budget.spent += 1 + degree(state.graph, clause) // 8
    for literal in neighbours(state.graph, clause)[:degree(state.graph, clause)]:
        if state.values[literal] > 0 or not state.values[literal] and unit != NO_LITERAL:
            return True
        if not state.values[literal]:
            unit = literal
    if unit != NO_LITERAL:
        assign(state, unit)
    return unit != NO_LITERAL
