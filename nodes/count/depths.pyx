"""How far each variable is from the centre of a tree decomposition. A counter decides the nearest first.

That halves the formula once, and then wears each part down from its one border, so that few of its forms
reach the cache. A very long and narrow tree would take quadratic time so. There every part is halved again.
"""

from libc.math cimport log2

from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Words, no_words, pop, push, release_words


cdef enum:
    NO_BAG = 0x7fffffff


# The bags have the numbers of their places in the order. The one after them is the top.
cdef struct Bag:
    uint32_t parent
    uint32_t first_child
    uint32_t sibling
    uint32_t depth
    bint is_cut
    uint32_t source  # these two are of the last walk: the bag from which it came, and the bags beyond
    uint32_t weight


cdef void find_depths(
    const Decomposition* decomposition, uint32_t* depths, uint32_t variables
) noexcept nogil:
    cdef uint32_t place, vertex, top = decomposition.order.size, start = 0
    cdef uint32_t* places = <uint32_t*> allocate(decomposition.vertices * sizeof(uint32_t))
    for vertex in range(decomposition.vertices):
        places[vertex] = top
    for place in range(top):
        places[decomposition.order.data[place]] = place
    cdef Bag* bags = new_tree(decomposition, places)
    root_at_centres(bags, top, log2(top + 1) > 2 * decomposition.width)
    for vertex in range(variables):
        depths[vertex] = bags[places[vertex]].depth
    for place in range(top):
        for vertex in decomposition.neighbours.data[start:decomposition.ends.data[place]]:
            if vertex < variables:
                depths[vertex] = min(depths[vertex], bags[place].depth)
        start = decomposition.ends.data[place]
    for vertex in decomposition.hubs.data[:decomposition.hubs.size]:
        if vertex < variables:
            depths[vertex] = 0
    release(places)
    release(bags)


cdef Bag* new_tree(const Decomposition* decomposition, const uint32_t* places) noexcept nogil:
    """A bag hangs from that of its neighbour that is eliminated first."""
    cdef uint32_t place, parent, vertex, top = decomposition.order.size, start = 0
    cdef Bag* bags = <Bag*> allocate((top + 1) * sizeof(Bag))
    for place in range(top + 1):
        bags[place].parent = bags[place].first_child = NO_BAG
    for place in range(top):
        parent = top
        for vertex in decomposition.neighbours.data[start:decomposition.ends.data[place]]:
            parent = min(parent, places[vertex])
        start = decomposition.ends.data[place]
        bags[place].parent, bags[place].sibling = parent, bags[parent].first_child
        bags[parent].first_child = place
    return bags


cdef void root_at_centres(Bag* bags, uint32_t top, bint halves_again) noexcept nogil:
    cdef Words entries = no_words(), part = no_words()
    cdef uint32_t bag, centre, depth
    push(&entries, top)
    while entries.size:
        bag = pop(&entries)
        depth = bags[bag].depth
        centre = centre_of(bags, bag, &part)
        bags[centre].depth = depth
        walk_from(bags, centre, &part)
        bags[centre].is_cut = True
        for bag in part.data[1:part.size]:
            bags[bag].depth = bags[bags[bag].source].depth + 1
            if halves_again and bags[bag].source == centre:
                push(&entries, bag)
    release_words(&entries)
    release_words(&part)


cdef uint32_t centre_of(Bag* bags, uint32_t start, Words* part) noexcept nogil:
    """The furthest bag that has over half of its part beyond it."""
    cdef uint32_t bag
    cdef size_t index
    walk_from(bags, start, part)
    for index in reversed(range(1, part.size)):
        bag = part.data[index]
        if 2 * bags[bag].weight > part.size:
            return bag
        bags[bags[bag].source].weight += bags[bag].weight
    return start


cdef void walk_from(Bag* bags, uint32_t start, Words* part) noexcept nogil:
    """List the bags that it reaches without passing a cut one, the nearest first."""
    cdef uint32_t bag, child
    cdef size_t head = 0
    part.size = 0
    reach(bags, start, NO_BAG, part)
    while head < part.size:
        bag = part.data[head]
        head += 1
        if bags[bag].parent != bags[bag].source:
            reach(bags, bags[bag].parent, bag, part)
        child = bags[bag].first_child
        while child != NO_BAG:
            if child != bags[bag].source:
                reach(bags, child, bag, part)
            child = bags[child].sibling


cdef inline void reach(Bag* bags, uint32_t bag, uint32_t source, Words* part) noexcept nogil:
    if bag != NO_BAG and not bags[bag].is_cut:
        bags[bag].source, bags[bag].weight = source, 1
        push(part, bag)
