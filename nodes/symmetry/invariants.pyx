"""What the soundness of symmetry breaking rests on. Only the checked builds call these functions.

Each works out its answer anew, in the plainest way, and uses none of the pass's indexes. The checks change
nothing, and count no steps.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, Variable, negate, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.partition cimport leader_of, new_partition, unite
from treengeling.nodes.base.vectors cimport no_keys, payload_at, push_key, rank_at, release_keys, sort_keys
from treengeling.nodes.state.arena cimport contains, span_of_words
from treengeling.nodes.symmetry.budget cimport scramble, table_mask
from treengeling.nodes.symmetry.formula cimport clause_at, clause_count, size_of
from treengeling.nodes.symmetry.group cimport generator_at, generator_count, image_of
from treengeling.nodes.symmetry.partition cimport Cell, Graph, Vertex, degree, neighbours


cdef void check_clauses(const Formula* formula) noexcept nogil:
    """No clause has a variable twice, no two clauses are the same, and every variable occurs."""
    cdef uint32_t* last_clause = <uint32_t*> allocate(formula.names.size * sizeof(uint32_t))  # plus one
    cdef size_t slot, mask = table_mask(clause_count(formula))
    cdef uint64_t* hashes = <uint64_t*> allocate((mask + 1) * sizeof(uint64_t))
    cdef uint32_t clause
    cdef uint64_t total
    cdef Variable variable
    cdef Literal literal
    require(formula.starts.data[clause_count(formula)] == formula.literals.size)
    for clause in range(clause_count(formula)):
        total = 1
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            variable = variable_of(literal)
            require(variable < formula.names.size and last_clause[variable] != clause + 1)
            last_clause[variable] = clause + 1
            total += scramble(literal)
        slot = total & mask
        while hashes[slot]:
            require(hashes[slot] != total)
            slot = (slot + 1) & mask
        hashes[slot] = total
    for variable in range(formula.names.size):
        require(last_clause[variable])
    release(last_clause)
    release(hashes)


cdef void check_frozen(const Formula* formula, const Input* source) noexcept nogil:
    """The copy's variables have distinct names, and exactly those that the caller named are frozen."""
    cdef Keys names = no_keys()  # each with its variable plus one, or with 0 if the caller froze it
    cdef size_t index
    cdef bint follows_same_name
    for index in range(source.frozen_count):
        push_key(&names, abs(source.frozen[index]), 0)
    for index in range(formula.names.size):
        push_key(&names, formula.names.data[index], index + 1)
    sort_keys(&names)
    for index in range(names.size):
        if payload_at(&names, index):
            follows_same_name = index > 0 and rank_at(&names, index - 1) == rank_at(&names, index)
            require(not follows_same_name or not payload_at(&names, index - 1))
            require(formula.frozen.data[payload_at(&names, index) - 1] == follows_same_name)
    release_keys(&names)


cdef void check_partition(const Partition* partition) noexcept nogil:
    """The cells tile the order, the literals come first, and the scratch of refinement is clear."""
    cdef const Graph* graph = partition.graph
    cdef uint32_t position, literal_cells = 0
    cdef Cell cell = 0
    cdef Vertex vertex
    require(not partition.splitters.size)
    while cell < graph.vertices:
        require(0 < partition.size[cell] <= graph.vertices - cell)
        literal_cells += cell < graph.literals
        for position in range(cell, cell + partition.size[cell]):
            vertex = partition.order[position]
            require(partition.position[vertex] == position and partition.cell[vertex] == cell)
            require((vertex < graph.literals) == (cell < graph.literals))
            require(not (partition.hits[vertex] or partition.touched[vertex] or partition.waiting[vertex]))
        cell += partition.size[cell]
    require(literal_cells == partition.literal_cells)


cdef void check_equitable(const Partition* partition) noexcept nogil:
    """Any two vertices of a cell have equally many neighbours in each cell."""
    cdef uint64_t first = 0
    cdef uint32_t position
    cdef Vertex vertex
    for position in range(partition.graph.vertices):
        vertex = partition.order[position]
        if partition.cell[vertex] == position:
            first = hash_of_neighbours(partition, vertex)
        else:
            require(hash_of_neighbours(partition, vertex) == first)


cdef uint64_t hash_of_neighbours(const Partition* partition, Vertex vertex) noexcept nogil:
    cdef uint64_t total = partition.cell[negate(vertex)] if vertex < partition.graph.literals else 0
    cdef Vertex other
    for other in neighbours(partition.graph, vertex)[:degree(partition.graph, vertex)]:
        total += scramble(partition.cell[other])
    return total


cdef void check_generators(const Group* group) noexcept nogil:
    """Each generator permutes the literals, moves no frozen variable, and maps the clauses onto themselves.

    It respects negation by its form, which gives the images of positive literals alone.
    """
    cdef const Formula* formula = group.formula
    cdef Literal* images = <Literal*> allocate(2 * formula.names.size * sizeof(Literal))
    cdef Literal literal
    cdef uint32_t index
    cdef Keys generator
    for literal in range(2 * formula.names.size):
        images[literal] = literal
    cdef uint64_t original = hash_of_clauses(formula, images)
    for index in range(generator_count(group)):
        generator = generator_at(group, index)
        check_permutation(formula, &generator)
        for literal in range(2 * formula.names.size):
            images[literal] = image_of(&generator, literal)
        require(hash_of_clauses(formula, images) == original)
    release(images)


cdef void check_permutation(const Formula* formula, const Keys* moves) noexcept nogil:
    cdef Keys images = no_keys()
    cdef size_t index
    for index in range(moves.size):
        push_key(&images, variable_of(payload_at(moves, index)), 0)
    sort_keys(&images)
    for index in range(moves.size):
        require(index == 0 or rank_at(moves, index - 1) < rank_at(moves, index))
        require(rank_at(&images, index) == rank_at(moves, index))
        require(not formula.frozen.data[rank_at(moves, index)])
    release_keys(&images)


cdef uint64_t hash_of_clauses(const Formula* formula, const Literal* images) noexcept nogil:
    """The hash depends neither on the order of the clauses nor on that of their literals."""
    cdef uint64_t own, total = 0
    cdef uint32_t clause
    cdef Literal literal
    for clause in range(clause_count(formula)):
        own = 0
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            own += scramble(images[literal])
        total += scramble(own)
    return total


cdef void check_orbit(const Group* group, const Words* orbit) noexcept nogil:
    """The literals are one whole orbit of the generators that are not retired."""
    cdef size_t move, members = 0, literals = 2 * group.formula.names.size
    cdef uint32_t* forest = new_partition(literals)
    cdef Literal literal, image
    for move in range(group.moves.size):
        if not group.retired.data[group.owner.data[move]]:
            literal, image = positive(rank_at(&group.moves, move)), payload_at(&group.moves, move)
            unite(forest, literal, image)
            unite(forest, negate(literal), negate(image))
    cdef uint32_t root = leader_of(forest, orbit.data[0])
    for literal in orbit.data[:orbit.size]:
        require(leader_of(forest, literal) == root)
    for literal in range(literals):
        members += leader_of(forest, literal) == root
    require(members == orbit.size)
    release(forest)


cdef void check_fixing_step(
    const Group* group, const Words* orbit, const Words* units, const Words* trail, size_t start, bint refutes
) noexcept nogil:
    """The units are justified under the trail up to `start`, and propagating them gives the rest of it."""
    cdef Value* values = <Value*> allocate(2 * group.formula.names.size)
    cdef Literal literal
    for literal in trail.data[:start]:
        set_true(values, literal)
    check_orbit(group, orbit)
    check_assignment_is_kept(group, values)
    if contains(span_of_words(units), orbit.data[0]):
        check_leader_is_forced(group.formula, values, orbit)
    check_others_may_be_false(group.formula, values, orbit, units)
    cdef bint consistent = True
    for literal in units.data[:units.size]:
        consistent &= values[literal] >= 0
        set_true(values, literal)
    if consistent and propagate(group.formula, values):
        require(not refutes)
        for literal in trail.data[start:trail.size]:
            require(values[literal] > 0)
    release(values)


cdef void check_assignment_is_kept(const Group* group, const Value* values) noexcept nogil:
    """The generators that are not retired are still symmetries once the values are assigned."""
    cdef size_t move
    for move in range(group.moves.size):
        if not group.retired.data[group.owner.data[move]]:
            require(values[positive(rank_at(&group.moves, move))] == values[payload_at(&group.moves, move)])


cdef void check_leader_is_forced(
    const Formula* formula, const Value* before, const Words* orbit
) noexcept nogil:
    """Some literal of the orbit is true in every model."""
    cdef Literal literal
    if contains(span_of_words(orbit), negate(orbit.data[0])):
        return
    cdef Value* values = copy_of(formula, before)
    for literal in orbit.data[:orbit.size]:
        require(not values[literal])
        set_true(values, negate(literal))
    cdef bint consistent = propagate(formula, values)
    require(not consistent)
    release(values)


cdef void check_others_may_be_false(
    const Formula* formula, const Value* before, const Words* orbit, const Words* units
) noexcept nogil:
    """Each unit but the leader negates a literal of the orbit that no model with the leader needs."""
    cdef Value* values = copy_of(formula, before)
    cdef uint8_t* is_needed = <uint8_t*> allocate(2 * formula.names.size)  # by a clause that is still open
    cdef Literal literal, leader = orbit.data[0]
    cdef uint32_t clause
    set_true(values, leader)
    cdef bint possible = propagate(formula, values)
    for clause in range(clause_count(formula)):
        if not is_satisfied(formula, values, clause):
            for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
                is_needed[literal] = True
    for literal in units.data[:units.size]:
        if literal != leader:
            require(contains(span_of_words(orbit), negate(literal)))
            if possible:
                require(values[literal] > 0 or not values[literal] and not is_needed[negate(literal)])
    release(values)
    release(is_needed)


cdef Value* copy_of(const Formula* formula, const Value* values) noexcept nogil:
    return <Value*> memcpy(allocate(2 * formula.names.size), values, 2 * formula.names.size)


cdef inline void set_true(Value* values, Literal literal) noexcept nogil:
    values[literal], values[negate(literal)] = 1, -1


cdef bint is_satisfied(const Formula* formula, const Value* values, uint32_t clause) noexcept nogil:
    cdef Literal literal
    for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
        if values[literal] > 0:
            return True
    return False


cdef bint propagate(const Formula* formula, Value* values) noexcept nogil:
    """Go over all clauses until nothing changes. False on a conflict."""
    cdef uint32_t clause, unassigned
    cdef Literal literal, unit = 0
    cdef bint changed = True
    while changed:
        changed = False
        for clause in range(clause_count(formula)):
            if is_satisfied(formula, values, clause):
                continue
            unassigned = 0
            for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
                if not values[literal]:
                    unit, unassigned = literal, unassigned + 1
            if not unassigned:
                return False
            if unassigned == 1:
                set_true(values, unit)
                changed = True
    return True


cdef void check_order(const Group* group, const Words* order, const uint32_t* places) noexcept nogil:
    """The order has each variable at most once, and every variable that a generator moves."""
    cdef size_t index
    for index in range(order.size):
        require(places[variable_of(order.data[index])] == index + 1)
    for index in range(group.moves.size):
        require(0 < places[rank_at(&group.moves, index)] <= order.size)


cdef void check_stabiliser(const Group* group, const uint32_t* places, uint32_t place) noexcept nogil:
    """The generators that are not retired move nothing that comes before this place in the order."""
    cdef size_t move
    for move in range(group.moves.size):
        require(group.retired.data[group.owner.data[move]] or places[rank_at(&group.moves, move)] >= place)


cdef void check_compared(
    const Keys* generator, const Keys* compared, const Words* order, const uint32_t* places
) noexcept nogil:
    """A lex-leader constraint follows the one order, with its signs, and so all of them keep the same model.

    It skips only literals that equal their images if the earlier ones do.
    """
    cdef size_t position = 0
    cdef Literal literal, image
    for literal in order.data[:order.size]:
        if position == compared.size:
            break
        image = image_of(generator, literal)
        if literal == payload_at(compared, position):
            position += 1
        elif image != literal:
            require(image_of(generator, image) == literal)
            require(places[variable_of(image)] < places[variable_of(literal)])
    require(position == compared.size)
