"""The minimality test for any group: backtracking along a stabiliser chain.

Its base is the positions that the assignment makes true. A false position needs no branching: if its orbit
has a true point, that gives a smaller image, and otherwise every choice ties. The idea is that of Linton,
"Finding the Smallest Image of a Set" (ISSAC 2004). The comparison ends at the first unassigned position.
"""

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Value, negate, positive
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Words, no_words, pop, push, release_words
from treengeling.nodes.minimality.stabilisers cimport set_base_point, start_chain
from treengeling.nodes.minimality.state cimport (
    AUTOMORPHISM, GAVE_UP, NO_SMALLER, SMALLER, Stabiliser, must_give_up,
)
from treengeling.nodes.state.order cimport Point, apply


cdef struct Arrival:
    Point origin
    const Point* generator  # NULL until the point is reached


cdef Finding find_smaller_image(MinimalityTest* test) noexcept nogil:
    if not test.chain:
        start_chain(test)
    memcpy(test.chain.image, test.values, 2 * test.positions)
    cdef Finding finding = compare_from(test, 0, 0, True)
    return NO_SMALLER if finding == AUTOMORPHISM else finding


cdef Finding compare_from(
    MinimalityTest* test, uint32_t level, uint32_t start, bint is_identity
) noexcept nogil:
    """The image ties before `start`, under every permutation of the level's group."""
    cdef const Stabiliser* group = test.chain + level
    cdef uint32_t position
    cdef Point point, better
    for position in range(start, test.positions):
        point = positive(position)
        if test.values[point] < 0:
            better = true_point_in_orbit(test, group, point) if group.is_first[position] else NO_LITERAL
            if better != NO_LITERAL:
                return write_witness(test, level, point, better)
        elif not test.values[point]:
            return NO_SMALLER
        elif group.cycles[point] != point:
            return branch(test, level, position, is_identity)
        elif group.image[point] <= 0:
            return NO_SMALLER
    return AUTOMORPHISM


cdef inline Point true_point_in_orbit(
    MinimalityTest* test, const Stabiliser* group, Point first
) noexcept nogil:
    cdef Point point = first
    cdef uint32_t length = 0
    while group.image[point] <= 0:
        point = group.cycles[point]
        length += 1
        if point == first:
            point = NO_LITERAL
            break
    test.steps += length // 4
    return point


cdef Finding branch(MinimalityTest* test, uint32_t level, uint32_t position, bint is_identity) noexcept nogil:
    """The identity is tried first. So after an automorphism, the rest of its branch has been seen before."""
    cdef Stabiliser* group = test.chain + level
    cdef Finding finding
    cdef uint32_t place
    if must_give_up(test) or not set_base_point(test, level, positive(position)):
        return GAVE_UP
    test.steps += 1 + group.base.points.size // 4
    for place in range(group.base.points.size):
        if group.image[group.base.points.data[place]] > 0:
            choose(test, level, place)
            finding = compare_from(test, level + 1, position + 1, is_identity and place == 0)
            if finding != NO_SMALLER and not (finding == AUTOMORPHISM and is_identity):
                return finding
    return NO_SMALLER


cdef inline void choose(MinimalityTest* test, uint32_t level, uint32_t place) noexcept nogil:
    cdef const Point* permutation = test.chain[level].base.transversal.data + <size_t> place * test.positions
    cdef const Value* before = test.chain[level].image
    cdef Value* after = test.chain[level + 1].image
    cdef uint32_t position
    cdef Value value
    test.chain[level].chosen = place
    for position in range(test.positions):
        value = before[permutation[position]]
        after[positive(position)], after[negate(positive(position))] = value, -value
    test.steps += 1 + test.positions // 8


cdef Finding write_witness(MinimalityTest* test, uint32_t level, Point point, Point better) noexcept nogil:
    """It is the product of the chosen permutations, and of one that maps the point to the better one."""
    cdef const Stabiliser* group
    cdef uint32_t position
    for position in range(test.positions):
        test.witness[position] = positive(position)
    if better != point:
        map_by_generators(test, &test.chain[level].generators, point, better)
    while level:
        level -= 1
        group = test.chain + level
        extend_witness(test, group.base.transversal.data + <size_t> group.chosen * test.positions)
    return SMALLER


cdef void map_by_generators(
    MinimalityTest* test, const Words* generators, Point start, Point goal
) noexcept nogil:
    """Search the orbit breadth first, and apply the generators on the way to the goal."""
    cdef Arrival* arrivals = <Arrival*> allocate(2 * test.positions * sizeof(Arrival))
    cdef Words queue = no_words()
    cdef const Point* generator
    cdef size_t index, head = 0
    cdef Point image
    push(&queue, start)
    while not arrivals[goal].generator:
        require(head < queue.size)
        for index in range(generators.size // test.positions):
            generator = generators.data + index * test.positions
            image = apply(generator, queue.data[head])
            if image != start and not arrivals[image].generator:
                arrivals[image] = Arrival(queue.data[head], generator)
                push(&queue, image)
        test.steps += 1 + generators.size // test.positions // 2
        head += 1
    queue.size = 0
    while goal != start:
        push(&queue, goal)
        goal = arrivals[goal].origin
    while queue.size:
        extend_witness(test, arrivals[pop(&queue)].generator)
    release_words(&queue)
    release(arrivals)


cdef inline void extend_witness(MinimalityTest* test, const Point* permutation) noexcept nogil:
    cdef uint32_t position
    for position in range(test.positions):
        test.witness[position] = apply(permutation, test.witness[position])
    test.steps += test.positions // 8
