"""Breaking the symmetry that fixing has left.

One order of literals is chosen. Of each orbit of models, the lexicographically greatest satisfies every
clause made here: the binary clauses by which a literal is at least those of its orbit under the symmetries
that fix all earlier ones, and for each generator the constraint that a model is at least its image.
"""

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t

from treengeling.nodes.base.intrinsics cimport CHECKED, require
from treengeling.nodes.base.literals cimport Literal, Variable, negate, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, append_words, no_keys, no_words, payload_at, push, push_key, rank_at, release_keys, release_words,
    sort_keys,
)
from treengeling.nodes.state.arena cimport contains, span_of_words
from treengeling.nodes.state.proof cimport ADD
from treengeling.nodes.symmetry.budget cimport (
    Budget, has_steps_left, is_stopped, limit_to_part, note_shortage, set_rank,
)
from treengeling.nodes.symmetry.formula cimport clause_count, name_of
from treengeling.nodes.symmetry.group cimport (
    Group, generator_at, generator_count, image_of, list_generator, list_orbit, release_group,
    stabilise_variable, trivial_group,
)
from treengeling.nodes.symmetry.invariants cimport (
    check_compared, check_generators, check_orbit, check_order, check_stabiliser,
)
from treengeling.nodes.symmetry.partition cimport degree, occurrences
from treengeling.nodes.symmetry.search cimport complete_base, find_generators
from treengeling.nodes.symmetry.swap_chains cimport (
    REPLACED, UNCHAINED, SwapChains, chain_count, count_kinds, find_chains, release_chains,
)
from treengeling.nodes.symmetry.trace cimport write_clause, write_deletions
from treengeling.nodes.symmetry.witnesses cimport trace_implications


cdef enum:
    MOVED_PART = 16  # a group that moves less than one in so many variables is not worth disturbing search
    MIN_LENGTH = 16  # only a group with a chain gains from more positions
    CLAUSE_ALLOWANCE = 20000  # such a group may add this many clauses more than the formula has


cdef struct Order:
    Words literals
    uint32_t* places  # by variable: its place among the literals, plus one; 0 until it has one


cdef void add_lex_leaders(
    const Formula* formula, Partition* partition, uint32_t length, Output* output
) noexcept nogil:
    require(not formula.refuted)
    cdef Budget* budget = partition.budget
    cdef Group group = trivial_group(formula, budget)
    cdef Keys base = no_keys()
    cdef Words leaf = no_words()
    cdef uint64_t limit = limit_to_part(budget, 2)
    complete_base(partition, &base)
    append_words(&leaf, partition.order, partition.graph.literals)
    find_generators(partition, &base, &group)
    note_shortage(budget)
    budget.limit = limit
    cdef SwapChains chains = find_chains(&group)
    cdef Order order = choose_order(partition, &group, &chains, &base, &leaf)
    if CHECKED:
        check_generators(&group)
        check_order(&group, &order.literals, order.places)
    if moves_enough(&group):
        count_kinds(&chains, &group)
        length = affordable_length(&group, &chains, length)
        if formula.trace != NULL and length > 0 and checker_can_afford(&group):
            leave_to_checker(&group, &chains, &order, length, output)
        else:
            budget.counts.symmetry_out_of_budget |= formula.trace != NULL and length > 0
            add_orbit_clauses(&group, &order, output)
            add_constraints(&group, &chains, &order, 0 if formula.trace else length, output)
    release_words(&order.literals)
    release(order.places)
    release_chains(&chains)
    release_words(&leaf)
    release_keys(&base)
    release_group(&group)


cdef bint moves_enough(const Group* group) noexcept nogil:
    cdef size_t variable, moved = 0
    for variable in range(group.formula.names.size):
        moved += group.latest[variable] != 0
    return moved * MOVED_PART >= group.formula.names.size


cdef Order choose_order(
    const Partition* partition, Group* group, const SwapChains* chains, const Keys* base, const Words* leaf
) noexcept nogil:
    """The chains' variables come first, line by line, then the base, then whatever else is moved."""
    cdef Order order = Order(no_words(), <uint32_t*> allocate(group.formula.names.size * sizeof(uint32_t)))
    cdef uint32_t* position_sums = <uint32_t*> allocate(group.formula.names.size * sizeof(uint32_t))
    cdef Keys moved = no_keys()
    cdef Literal literal
    cdef size_t index
    sum_swap_positions(group, chains, position_sums)
    for literal in leaf.data[:leaf.size]:
        if group.latest[variable_of(literal)] and is_preferred(partition, literal):
            push_key(&moved, position_sums[variable_of(literal)], literal)
    sort_keys(&moved)
    for index in range(moved.size):
        set_rank(&moved, index, partition.cell[payload_at(&moved, index)])
    sort_keys(&moved)
    for index in range(moved.size):
        set_rank(&moved, index, ~occurrences(partition.graph, payload_at(&moved, index)))
    sort_keys(&moved)
    for index in range(moved.size):
        if position_sums[variable_of(payload_at(&moved, index))] and has_steps_left(group.budget):
            place_orbit(&order, group, chains, payload_at(&moved, index))
    for index in range(base.size):
        literal = payload_at(base, index)
        place(&order, literal if is_preferred(partition, literal) else negate(literal))
    for index in range(moved.size):
        place(&order, payload_at(&moved, index))
    release(position_sums)
    release_keys(&moved)
    return order


cdef bint is_preferred(const Partition* partition, Literal literal) noexcept nogil:
    """Whether this sign is the greater: the rarer one, as the 1 of a one-hot encoding is. Both may be."""
    cdef uint32_t own = degree(partition.graph, literal), other = degree(partition.graph, negate(literal))
    return own < other or own == other and partition.cell[literal] <= partition.cell[negate(literal)]


cdef void sum_swap_positions(
    const Group* group, const SwapChains* chains, uint32_t* position_sums
) noexcept nogil:
    """By variable, the sum of the positions of the swaps that move it. It is least in an orbit's corner."""
    cdef uint32_t chain, position
    cdef size_t index
    cdef Keys swap
    for chain in range(chain_count(chains)):
        for position in range(chains.starts.data[chain], chains.starts.data[chain + 1]):
            swap = generator_at(group, chains.swaps.data[position])
            for index in range(swap.size):
                position_sums[rank_at(&swap, index)] += 1 + position - chains.starts.data[chain]


cdef inline bint place(Order* order, Literal literal) noexcept nogil:
    if order.places[variable_of(literal)]:
        return False
    push(&order.literals, literal)
    order.places[variable_of(literal)] = order.literals.size
    return True


cdef void place_orbit(Order* order, Group* group, const SwapChains* chains, Literal corner) noexcept nogil:
    cdef size_t index, start = order.literals.size
    cdef uint32_t role, move = group.latest[variable_of(corner)]
    cdef Keys acting = no_keys()
    if not place(order, corner):
        return
    while move:
        role = chains.roles.data[group.owner.data[move - 1]]
        if role != UNCHAINED and role != REPLACED:
            push_key(&acting, role - 1, 0)
        move = group.earlier.data[move - 1]
    sort_keys(&acting)
    for index in range(acting.size):
        if not index or acting.data[index] != acting.data[index - 1]:
            place_lines(order, start, group, chains, rank_at(&acting, index))
    release_keys(&acting)


cdef void place_lines(
    Order* order, size_t start, Group* group, const SwapChains* chains, uint32_t chain
) noexcept nogil:
    """Place the images of the literals from `start` on, as the chain's points move up, the last first.

    That makes a line of a corner and a matrix of a line, and of the edge 12 it makes 13, 14, ..., 23, 24, ...
    """
    cdef uint32_t point, position, end = chains.starts.data[chain + 1]
    cdef size_t index, line, line_end
    cdef Keys swap
    for point in reversed(range(chains.starts.data[chain], end)):
        line = start
        for position in range(point, end):
            swap, line_end = generator_at(group, chains.swaps.data[position]), order.literals.size
            for index in range(line, line_end):
                place(order, image_of(&swap, order.literals.data[index]))
            group.budget.spent += 4 * (line_end - line)
            line = line_end
            if line == order.literals.size:
                break


cdef void add_clause(Output* output, int32_t first, int32_t second, int32_t third) noexcept nogil:
    """Add a clause of the arguments that are not zero."""
    require(first or second or third)
    if first:
        push(&output.numbers, first)
    if second:
        push(&output.numbers, second)
    if third:
        push(&output.numbers, third)
    push(&output.numbers, 0)


cdef void add_orbit_clauses(Group* group, const Order* order, Output* output) noexcept nogil:
    """The orbits are nested, so each literal need only imply the last leader whose orbit holds it."""
    cdef const Formula* formula = group.formula
    # By literal: the leader that it implies, plus one.
    cdef Literal* implied = <Literal*> allocate(2 * formula.names.size * sizeof(Literal))
    cdef Words orbit = no_words()
    cdef Literal leader, other
    cdef Literal pair[2]
    cdef bint is_negated
    for leader in order.literals.data[:order.literals.size]:
        if not has_steps_left(group.budget):
            break
        list_orbit(group, leader, &orbit)
        if CHECKED and orbit.size > 1:
            check_orbit(group, &orbit)
            check_stabiliser(group, order.places, order.places[variable_of(leader)])
        is_negated = contains(span_of_words(&orbit), negate(leader))
        if is_negated:
            orbit.data[1], orbit.size = negate(leader), 2
        if formula.trace and orbit.size > 1 and not trace_implications(group, leader, &orbit):
            break
        stabilise_variable(group, variable_of(leader))
        if is_negated:
            add_clause(output, name_of(formula, leader), 0, 0)
            group.budget.counts.negation_units += 1
        else:
            for other in orbit.data[1:orbit.size]:
                implied[other] = leader + 1
    for other in range(2 * formula.names.size):
        if implied[other]:
            pair[0], pair[1] = implied[other] - 1, negate(other)
            add_clause(output, name_of(formula, pair[0]), name_of(formula, pair[1]), 0)
            group.budget.counts.symmetry_binaries += 1
            if formula.trace:
                write_clause(&formula.trace.proof, ADD, formula, pair, 2)
    if formula.trace:
        write_deletions(formula)
    release(implied)
    release_words(&orbit)


cdef uint32_t affordable_length(const Group* group, const SwapChains* chains, uint32_t length) noexcept nogil:
    require(chains.roles.size == generator_count(group))
    cdef uint32_t index, constraints = 0, longest = MIN_LENGTH
    for index in range(generator_count(group)):
        constraints += chains.roles.data[index] != REPLACED
    if chain_count(chains):
        longest = max(longest, (CLAUSE_ALLOWANCE + clause_count(group.formula)) // (3 * constraints))
    return min(length, longest)


cdef bint checker_can_afford(const Group* group) noexcept nogil:
    """It applies each generator to the whole formula."""
    return <int64_t> (generator_count(group) * group.formula.literals.size) <= group.formula.trace.visits_left


cdef void leave_to_checker(
    const Group* group, const SwapChains* chains, const Order* order, uint32_t length, Output* output
) noexcept nogil:
    cdef Literal literal
    cdef uint32_t index
    for literal in order.literals.data[:order.literals.size]:
        push(&output.order, name_of(group.formula, literal))
    for index in range(generator_count(group)):
        list_generator(group, index, &output.moves)
        push(&output.lengths, 0 if chains.roles.data[index] == REPLACED else length)


cdef void add_constraints(
    Group* group, const SwapChains* chains, const Order* order, uint32_t length, Output* output
) noexcept nogil:
    cdef uint32_t index
    for index in range(generator_count(group)):
        if chains.roles.data[index] != REPLACED and not is_stopped(group.budget):
            add_constraint(group, index, order, length, output)


cdef void add_constraint(
    Group* group, uint32_t index, const Order* order, uint32_t length, Output* output
) noexcept nogil:
    """A new variable for each position but the last is true if the model and its image agree up to there.

    The comparison at the first position follows from the orbits' clauses.
    """
    cdef Keys generator = generator_at(group, index)
    cdef Keys compared = positions_of(&generator, order, length)
    cdef int32_t literal, image, equal = 0
    cdef size_t position
    if CHECKED:
        check_compared(&generator, &compared, &order.literals, order.places)
    for position in range(compared.size):
        literal = name_of(group.formula, payload_at(&compared, position))
        image = name_of(group.formula, image_of(&generator, payload_at(&compared, position)))
        if position:
            add_clause(output, -equal, literal, 0 if image == -literal else -image)
            group.budget.counts.lex_clauses += 1
        if image == -literal or position + 1 == compared.size or output.variables >= INT32_MAX:
            break
        output.variables += 1
        add_clause(output, -equal, literal, output.variables)
        add_clause(output, -equal, -image, output.variables)
        group.budget.counts.lex_clauses += 2
        equal = output.variables
    group.budget.counts.lex_constraints += equal != 0
    release_keys(&compared)


cdef Keys positions_of(const Keys* generator, const Order* order, uint32_t length) noexcept nogil:
    """The first literals of the order that the generator moves.

    Of two literals that it exchanges, the later one says nothing new, and is left out.
    """
    cdef Keys positions = no_keys()
    cdef Variable variable
    cdef Literal image
    cdef size_t index
    for index in range(generator.size):
        variable, image = rank_at(generator, index), payload_at(generator, index)
        if order.places[variable_of(image)] >= order.places[variable] or (
            image_of(generator, image) != positive(variable)
        ):
            push_key(&positions, order.places[variable], order.literals.data[order.places[variable] - 1])
    sort_keys(&positions)
    positions.size = min(positions.size, length)
    return positions
