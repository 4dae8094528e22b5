"""A tree decomposition of a formula's graph: the best of several greedy orders of elimination.

The next vertex is the one with the fewest neighbours, or the fewest missing edges among them. Some orders
also sweep the graph from one end, as Sloan's does for sparse matrices. That suits grids and circuits.
"""

from libc.math cimport INFINITY, exp2, fabs, log2, sqrt
from libc.stdlib cimport abs
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport load_flag
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.random cimport Random, random_below, random_fraction, seed_random
from treengeling.nodes.base.vectors cimport append_words, no_words, push, release_words
from treengeling.nodes.state.heap cimport Heap, insert, new_heap, pop_top, release_heap, set_score


cdef enum:
    MAX_CLIQUE = 24  # a longer clause is a vertex, as it passes on only whether it is satisfied
    HUB_FACTOR = 10  # a vertex with so many times the root of all as neighbours is never eliminated
    MAX_TRIALS = 25
    HOPELESS_PERCENT = 50  # of the vertices in one bag; it falls by one with each trial
    WORK_PER_ASSIGNMENT = 20  # no further order is tried once counting would be cheaper
    FIRST_TRIAL_FACTOR = 5  # of the effort, since it has no order to fall back on


cdef struct Rule:
    bint by_fill
    double sweep  # the weight of a vertex's distance from one end


cdef struct Elimination:
    uint32_t vertices
    Words* graph  # by vertex, its neighbours; without the hubs
    Words* left  # the same, as the elimination has changed it
    uint32_t* distances
    uint64_t* stamps
    uint64_t stamp
    Words hubs
    Words candidates  # the other vertices
    Heap heap
    Random random
    uint64_t work
    const int* stop


cdef Decomposition decompose(
    const int32_t* numbers, size_t count, uint32_t variables, uint64_t effort, const int* stop
) noexcept nogil:
    cdef Elimination elimination = new_elimination(numbers, count, variables, stop)
    cdef Decomposition best = new_decomposition(elimination.vertices), other = best
    cdef uint32_t trial
    eliminate_all(&elimination, Rule(False, 0), &best, INFINITY, FIRST_TRIAL_FACTOR * effort)
    for trial in range(1, MAX_TRIALS):
        if elimination.work >= min(<double> effort, WORK_PER_ASSIGNMENT * exp2(best.cost)):
            break
        if best.width > (HOPELESS_PERCENT - trial) * elimination.vertices // 100:
            break
        eliminate_all(
            &elimination, rule_for(&elimination, trial), &other, best.cost, elimination.work + effort
        )
        if other.cost < best.cost:
            best, other = other, best
    best.hubs = elimination.hubs
    release_decomposition(&other)
    release_elimination(&elimination)
    return best


cdef void release_decomposition(Decomposition* decomposition) noexcept nogil:
    release_words(&decomposition.order)
    release_words(&decomposition.hubs)
    release_words(&decomposition.neighbours)
    release_words(&decomposition.ends)


cdef Decomposition new_decomposition(uint32_t vertices) noexcept nogil:
    return Decomposition(vertices, no_words(), no_words(), no_words(), no_words(), 0, 0)


cdef Rule rule_for(Elimination* elimination, uint32_t trial) noexcept nogil:
    if trial % 3 == 2:
        return Rule(True, 0)
    measure_distances(elimination)
    return Rule(trial % 3 == 0, 100 if trial == 1 else exp2(8 * random_fraction(&elimination.random) - 2))


cdef Elimination new_elimination(
    const int32_t* numbers, size_t count, uint32_t variables, const int* stop
) noexcept nogil:
    cdef Elimination elimination
    memset(&elimination, 0, sizeof(Elimination))
    elimination.graph = <Words*> allocate((variables + count // MAX_CLIQUE) * sizeof(Words))
    cdef uint32_t vertices = add_edges(elimination.graph, numbers, count, variables)
    elimination.vertices, elimination.stop = vertices, stop
    elimination.left = <Words*> allocate(vertices * sizeof(Words))
    elimination.distances = <uint32_t*> allocate(vertices * sizeof(uint32_t))
    elimination.stamps = <uint64_t*> allocate(vertices * sizeof(uint64_t))
    elimination.heap = new_heap(vertices)
    seed_random(&elimination.random, 0)
    drop_repeats_and_hubs(&elimination)
    return elimination


cdef void release_elimination(Elimination* elimination) noexcept nogil:
    cdef uint32_t vertex
    for vertex in range(elimination.vertices):
        release_words(elimination.graph + vertex)
        release_words(elimination.left + vertex)
    release(elimination.graph)
    release(elimination.left)
    release(elimination.distances)
    release(elimination.stamps)
    release_words(&elimination.candidates)
    release_heap(&elimination.heap)


cdef uint32_t add_edges(Words* graph, const int32_t* numbers, size_t count, uint32_t vertices) noexcept nogil:
    """Returns the number of vertices."""
    cdef size_t start = 0, end
    cdef int32_t number, other
    for end in range(count):
        if numbers[end]:
            continue
        for number in numbers[start:end]:
            if end - start > MAX_CLIQUE:
                push(graph + abs(number) - 1, vertices)
                push(graph + vertices, abs(number) - 1)
            else:
                for other in numbers[start:end]:
                    push(graph + abs(number) - 1, abs(other) - 1)
        vertices += end - start > MAX_CLIQUE
        start = end + 1
    return vertices


cdef void drop_repeats_and_hubs(Elimination* elimination) noexcept nogil:
    cdef uint32_t vertex, other, kept
    cdef Words* neighbours
    for vertex in range(elimination.vertices):
        neighbours, kept = elimination.graph + vertex, 0
        elimination.stamp += 1
        elimination.stamps[vertex] = elimination.stamp
        for other in neighbours.data[:neighbours.size]:
            neighbours.data[kept] = other
            kept += elimination.stamps[other] != elimination.stamp
            elimination.stamps[other] = elimination.stamp
        neighbours.size = kept
        if kept > HUB_FACTOR * sqrt(elimination.vertices):
            push(&elimination.hubs, vertex)
        else:
            push(&elimination.candidates, vertex)
    stamp_all(elimination, &elimination.candidates)
    for vertex in elimination.candidates.data[:elimination.candidates.size]:
        neighbours, kept = elimination.graph + vertex, 0
        for other in neighbours.data[:neighbours.size]:
            neighbours.data[kept] = other
            kept += elimination.stamps[other] == elimination.stamp
        neighbours.size = kept


cdef inline void stamp_all(Elimination* elimination, const Words* vertices) noexcept nogil:
    cdef uint32_t vertex
    elimination.stamp += 1
    for vertex in vertices.data[:vertices.size]:
        elimination.stamps[vertex] = elimination.stamp
    elimination.work += 4 + vertices.size


cdef void measure_distances(Elimination* elimination) noexcept nogil:
    """From a vertex that is as far as can be from a random one."""
    cdef const Words* candidates = &elimination.candidates
    cdef uint32_t start
    if candidates.size:
        start = candidates.data[random_below(&elimination.random, candidates.size)]
        search_breadth_first(elimination, search_breadth_first(elimination, start))


cdef uint32_t search_breadth_first(Elimination* elimination, uint32_t start) noexcept nogil:
    """Returns the last vertex."""
    cdef uint32_t* distances = elimination.distances
    cdef Words queue = no_words()
    cdef uint32_t vertex = start, other
    cdef size_t head = 0
    memset(distances, 0, elimination.vertices * sizeof(uint32_t))
    distances[start] = 1
    push(&queue, start)
    while head < queue.size:
        vertex = queue.data[head]
        head += 1
        for other in elimination.graph[vertex].data[:elimination.graph[vertex].size]:
            if not distances[other]:
                distances[other] = distances[vertex] + 1
                push(&queue, other)
        elimination.work += 4 + elimination.graph[vertex].size
    release_words(&queue)
    return vertex


cdef void eliminate_all(
    Elimination* elimination, Rule rule, Decomposition* result, double bound, uint64_t limit
) noexcept nogil:
    """It ends early if its cost reaches the bound, or its work the limit."""
    cdef uint32_t vertex, other
    cdef const Words* candidates = &elimination.candidates
    cdef Words* neighbours
    result.order.size = result.neighbours.size = result.ends.size = result.width = 0
    result.cost = 0
    for vertex in candidates.data[:candidates.size]:
        elimination.left[vertex].size = 0
        append_words(
            elimination.left + vertex, elimination.graph[vertex].data, elimination.graph[vertex].size
        )
    for vertex in candidates.data[:candidates.size]:
        if elimination.work < limit:
            rate(elimination, rule, vertex)
        insert(&elimination.heap, vertex)
    while elimination.heap.size and result.cost < bound and elimination.work < limit:
        vertex = pop_top(&elimination.heap)
        neighbours = elimination.left + vertex
        if neighbours.size == elimination.heap.size or load_flag(elimination.stop):
            break
        push(&result.order, vertex)
        append_words(&result.neighbours, neighbours.data, neighbours.size)
        push(&result.ends, result.neighbours.size)
        count_bag(result, neighbours.size + 1 + elimination.hubs.size)
        connect_neighbours(elimination, vertex)
        for other in neighbours.data[:neighbours.size]:
            rate(elimination, rule, other)
    count_bag(result, elimination.vertices - result.order.size)


cdef inline void count_bag(Decomposition* result, uint32_t size) noexcept nogil:
    result.width = max(result.width, size)
    result.cost = max(result.cost, <double> size) + log2(1 + exp2(-fabs(result.cost - size)))


cdef void connect_neighbours(Elimination* elimination, uint32_t vertex) noexcept nogil:
    """With each other, in place of the vertex."""
    cdef const Words* bag = elimination.left + vertex
    cdef uint32_t member, other, kept
    cdef Words* neighbours
    stamp_all(elimination, bag)
    elimination.stamps[vertex] = elimination.stamp
    for member in bag.data[:bag.size]:
        neighbours, kept = elimination.left + member, 0
        elimination.work += 10 + neighbours.size + bag.size
        for other in neighbours.data[:neighbours.size]:
            neighbours.data[kept] = other
            kept += elimination.stamps[other] != elimination.stamp
        neighbours.size = kept
        for other in bag.data[:bag.size]:
            if other != member:
                push(neighbours, other)


cdef void rate(Elimination* elimination, Rule rule, uint32_t vertex) noexcept nogil:
    cdef const Words* neighbours = elimination.left + vertex
    cdef double badness = neighbours.size
    if rule.by_fill:
        badness = sqrt(missing_edges(elimination, neighbours)) + badness / 1000
    if neighbours.size > 2:  # else no bag grows by it
        badness += rule.sweep * elimination.distances[vertex]
    set_score(&elimination.heap, vertex, -badness - random_fraction(&elimination.random) / 1000)
    elimination.work += 40


cdef uint64_t missing_edges(Elimination* elimination, const Words* vertices) noexcept nogil:
    """Each counts twice."""
    cdef uint64_t present = 0
    cdef uint32_t member, other
    stamp_all(elimination, vertices)
    for member in vertices.data[:vertices.size]:
        for other in elimination.left[member].data[:elimination.left[member].size]:
            present += elimination.stamps[other] == elimination.stamp
        elimination.work += 4 + elimination.left[member].size
    return vertices.size * vertices.size - vertices.size - present
