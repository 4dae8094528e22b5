"""The graph of literals and clauses, and colour refinement on it.

Refinement splits cells until any two vertices of a cell have equally many neighbours in each cell. No
symmetry maps a vertex out of its cell. Where a cell lies depends on the graph's shape alone, so the
cells of two partitions can be compared by position, and ties broken by position don't depend on names.
"""

from libc.string cimport memcpy, memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Variable, negate, positive
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    payload_at, pop, push, push_key, rank_at, release_keys, release_words, sort_keys,
)
from treengeling.nodes.symmetry.budget cimport has_steps_left, scramble
from treengeling.nodes.symmetry.formula cimport clause_count


cdef enum:
    NEGATION_HIT = 1 << 30  # above any degree, which tells this edge from a binary clause


cdef Graph graph_of(const Formula* formula, Budget* budget) noexcept nogil:
    cdef const uint32_t* bounds = formula.starts.data
    cdef const Literal* literals = formula.literals.data
    cdef Graph graph = Graph(2 * formula.names.size, 2 * formula.names.size, NULL, NULL)
    cdef uint32_t clause
    cdef Vertex vertex
    cdef Literal literal
    graph.starts = <uint32_t*> allocate((graph.literals + formula.starts.size) * sizeof(uint32_t))
    for literal in literals[:formula.literals.size]:
        graph.starts[literal] += 1
    for clause in range(clause_count(formula)):
        if bounds[clause + 1] - bounds[clause] != 2:
            graph.starts[graph.vertices] = bounds[clause + 1] - bounds[clause]
            graph.vertices += 1
    for vertex in range(graph.vertices):
        graph.starts[vertex + 1] += graph.starts[vertex]
    graph.neighbours = <Vertex*> allocate(graph.starts[graph.vertices] * sizeof(Vertex))
    vertex = graph.literals
    for clause in range(clause_count(formula)):
        if bounds[clause + 1] - bounds[clause] == 2:
            join(&graph, literals[bounds[clause]], literals[bounds[clause] + 1])
            continue
        for literal in literals[bounds[clause]:bounds[clause + 1]]:
            join(&graph, vertex, literal)
        vertex += 1
    budget.spent += 2 * formula.literals.size
    return graph


cdef inline void join(Graph* graph, Vertex one, Vertex other) noexcept nogil:
    graph.starts[one] -= 1
    graph.neighbours[graph.starts[one]] = other
    graph.starts[other] -= 1
    graph.neighbours[graph.starts[other]] = one


cdef Partition blank_partition(const Graph* graph, Budget* budget) noexcept nogil:
    cdef size_t vertices = graph.vertices
    cdef Partition partition
    memset(&partition, 0, sizeof(Partition))
    partition.graph, partition.budget = graph, budget
    partition.order = <uint32_t*> allocate(6 * vertices * sizeof(uint32_t))
    partition.position = partition.order + vertices
    partition.cell = partition.position + vertices
    partition.size = partition.cell + vertices
    partition.hits = partition.size + vertices
    partition.touched = partition.hits + vertices
    partition.waiting = <uint8_t*> allocate(vertices)
    budget.spent += vertices
    return partition


cdef Partition coarsest_partition(const Graph* graph, const Formula* formula, Budget* budget) noexcept nogil:
    """Each frozen literal is alone in its cell."""
    require(graph.literals == 2 * formula.names.size)
    cdef Partition partition = blank_partition(graph, budget)
    cdef Vertex vertex
    cdef Variable variable
    for vertex in range(graph.vertices):
        partition.order[vertex] = partition.position[vertex] = vertex
        partition.cell[vertex] = 0 if vertex < graph.literals else graph.literals
        partition.size[partition.cell[vertex]] += 1
        enqueue(&partition, partition.cell[vertex])
    partition.literal_cells = graph.literals > 0
    for variable in range(formula.names.size):
        if formula.frozen.data[variable]:
            isolate(&partition, positive(variable))
    refine(&partition)
    return partition


cdef Partition copy_partition(const Partition* source) noexcept nogil:
    require(not source.splitters.size)
    cdef Partition copy = blank_partition(source.graph, source.budget)
    cdef size_t index
    memcpy(copy.order, source.order, 4 * sizeof(uint32_t) * source.graph.vertices)
    copy.literal_cells = source.literal_cells
    for index in range(source.splits.size):
        push_key(&copy.splits, rank_at(&source.splits, index), payload_at(&source.splits, index))
    return copy


cdef void release_partition(Partition* partition) noexcept nogil:
    release(partition.order)
    release(partition.waiting)
    release_keys(&partition.splits)
    release_words(&partition.splitters)
    release_words(&partition.reached)
    release_keys(&partition.cells)
    release_keys(&partition.sorted)


cdef uint64_t individualise(Partition* partition, Vertex vertex) noexcept nogil:
    """Give the vertex its own cell and refine. Returns a hash of the splits, equal for symmetric vertices."""
    require(vertex < partition.graph.literals and not partition.splitters.size)
    isolate(partition, vertex)
    return refine(partition)


cdef void undo_splits(Partition* partition, size_t kept) noexcept nogil:
    require(kept <= partition.splits.size)
    cdef Cell cell, parent
    cdef Vertex vertex
    while partition.splits.size > kept:
        partition.splits.size -= 1
        cell = rank_at(&partition.splits, partition.splits.size)
        parent = payload_at(&partition.splits, partition.splits.size)
        require(parent + partition.size[parent] == cell)
        for vertex in partition.order[cell:cell + partition.size[cell]]:
            partition.cell[vertex] = parent
        partition.size[parent] += partition.size[cell]
        partition.literal_cells -= cell < partition.graph.literals


cdef void list_changed_cells(const Partition* partition, size_t since, Keys* cells) noexcept nogil:
    """The cells of several literals that a split since then has left, by position, as ranks.

    With `since` 0, all cells of several literals.
    """
    require(since <= partition.splits.size)
    cdef size_t index, kept = 0
    cdef Cell cell
    cells.size = 0
    if not since:
        push_key(cells, 0, 0)
    for index in range(since, partition.splits.size):
        if rank_at(&partition.splits, index) < partition.graph.literals:
            push_key(cells, rank_at(&partition.splits, index), 0)
            push_key(cells, payload_at(&partition.splits, index), 0)
    sort_keys(cells)
    for index in range(cells.size):
        cell = rank_at(cells, index)
        if partition.size[cell] > 1 and (not kept or cell != rank_at(cells, kept - 1)):
            cells.data[kept] = cells.data[index]
            kept += 1
    cells.size = kept


cdef inline void enqueue(Partition* partition, Cell cell) noexcept nogil:
    if not partition.waiting[cell]:
        partition.waiting[cell] = True
        push(&partition.splitters, cell)


cdef inline void move(Partition* partition, Vertex vertex, uint32_t position) noexcept nogil:
    require(partition.cell[partition.order[position]] == partition.cell[vertex])
    cdef Vertex other = partition.order[position]
    partition.order[partition.position[vertex]] = other
    partition.position[other] = partition.position[vertex]
    partition.order[position] = vertex
    partition.position[vertex] = position


cdef inline void cut_off(Partition* partition, Cell parent, Cell cell) noexcept nogil:
    """Make the parent's vertices from this position on a new cell."""
    require(parent < cell < parent + partition.size[parent])
    cdef Vertex vertex
    partition.size[cell] = parent + partition.size[parent] - cell
    partition.size[parent] = cell - parent
    for vertex in partition.order[cell:cell + partition.size[cell]]:
        partition.cell[vertex] = cell
    partition.literal_cells += cell < partition.graph.literals
    push_key(&partition.splits, cell, parent)


cdef void isolate(Partition* partition, Vertex vertex) noexcept nogil:
    cdef Cell parent = partition.cell[vertex]
    cdef Cell last = parent + partition.size[parent] - 1
    if last != parent:
        move(partition, vertex, last)
        cut_off(partition, parent, last)
        enqueue(partition, last)


cdef uint64_t refine(Partition* partition) noexcept nogil:
    """Returns a hash of the splits. If the budget ends it early, the search can only miss symmetries."""
    cdef uint64_t split_hash = 0
    cdef Cell splitter
    cdef Vertex vertex
    cdef size_t index
    while partition.splitters.size:
        splitter = pop(&partition.splitters)
        partition.waiting[splitter] = False
        if is_discrete(partition) or not has_steps_left(partition.budget):
            continue
        count_hits(partition, splitter)
        gather_hits(partition)
        for index in range(partition.cells.size):
            split_hash = scramble(split_hash + split_by_hits(partition, rank_at(&partition.cells, index)))
        for vertex in partition.reached.data[:partition.reached.size]:
            partition.hits[vertex] = 0
    return split_hash


cdef inline void hit(Partition* partition, Vertex vertex, uint32_t weight) noexcept nogil:
    if not partition.hits[vertex]:
        push(&partition.reached, vertex)
    partition.hits[vertex] += weight


cdef void count_hits(Partition* partition, Cell splitter) noexcept nogil:
    cdef const Graph* graph = partition.graph
    cdef Vertex vertex, other
    cdef uint64_t steps = 0
    partition.reached.size = 0
    for vertex in partition.order[splitter:splitter + partition.size[splitter]]:
        for other in neighbours(graph, vertex)[:degree(graph, vertex)]:
            hit(partition, other, 1)
        if vertex < graph.literals:
            hit(partition, negate(vertex), NEGATION_HIT)
        steps += 1 + degree(graph, vertex)
    partition.budget.spent += steps + 2 * partition.reached.size


cdef void gather_hits(Partition* partition) noexcept nogil:
    """Move the vertices that were hit to the ends of their cells, and list those cells by position."""
    cdef Vertex vertex
    cdef Cell cell
    partition.cells.size = 0
    for vertex in partition.reached.data[:partition.reached.size]:
        cell = partition.cell[vertex]
        if partition.size[cell] > 1:
            if not partition.touched[cell]:
                push_key(&partition.cells, cell, 0)
            partition.touched[cell] += 1
            move(partition, vertex, cell + partition.size[cell] - partition.touched[cell])
    sort_keys(&partition.cells)


cdef uint64_t split_by_hits(Partition* partition, Cell cell) noexcept nogil:
    require(0 < partition.touched[cell] <= partition.size[cell])
    cdef uint32_t end = cell + partition.size[cell]
    cdef uint32_t first = end - partition.touched[cell]
    cdef uint32_t position
    cdef uint64_t split_hash = <uint64_t> first << 32 | partition.hits[partition.order[end - 1]]
    cdef size_t index, before = partition.splits.size
    cdef Cell piece, largest = cell
    partition.touched[cell] = 0
    if sort_by_hits(partition, first, end):
        split_hash = first
        for position in range(end - 1, first, -1):
            if partition.hits[partition.order[position]] != partition.hits[partition.order[position - 1]]:
                cut_off(partition, cell, position)
                split_hash = scramble(split_hash + position) + partition.hits[partition.order[position]]
    if first != cell:
        cut_off(partition, cell, first)
    # The hits from one piece follow from those of the others and of the whole, so the largest is left out.
    if not partition.waiting[cell]:
        for index in range(before, partition.splits.size):
            piece = rank_at(&partition.splits, index)
            if partition.size[piece] > partition.size[largest]:
                largest = piece
        if largest != cell:
            enqueue(partition, cell)
    for index in range(before, partition.splits.size):
        if rank_at(&partition.splits, index) != largest:
            enqueue(partition, rank_at(&partition.splits, index))
    return split_hash


cdef bint sort_by_hits(Partition* partition, uint32_t first, uint32_t end) noexcept nogil:
    """Sort the vertices at these positions by their hits. Returns whether the hits differ."""
    cdef Vertex vertex
    cdef uint32_t position
    for vertex in partition.order[first + 1:end]:
        if partition.hits[vertex] != partition.hits[partition.order[first]]:
            break
    else:
        return False
    partition.sorted.size = 0
    for vertex in partition.order[first:end]:
        push_key(&partition.sorted, partition.hits[vertex], vertex)
    sort_keys(&partition.sorted)
    for position in range(first, end):
        vertex = payload_at(&partition.sorted, position - first)
        partition.order[position] = vertex
        partition.position[vertex] = position
    return True
