"""The search for symmetries, by individualisation and refinement.

For each literal of a base, last first, it looks for symmetries that fix the earlier ones and map this one
to the others of its cell. Two partitions are refined side by side, one for the arguments and one for the
images. At each node it guesses that only the vertices on which they disagree move. That finds a swap of
two rows at the cost of those rows, and gives generators that move little, which break best.
"""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport CHECKED, require
from treengeling.nodes.base.literals cimport NO_LITERAL, is_negative, negate, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.partition cimport leader_of, unite
from treengeling.nodes.base.vectors cimport (
    Words, append_words, no_keys, no_words, payload_at, push, push_key, rank_at, release_keys, release_words,
    sort_keys,
)
from treengeling.nodes.symmetry.budget cimport Budget, has_steps_left, scramble, set_rank
from treengeling.nodes.symmetry.group cimport add_if_symmetry
from treengeling.nodes.symmetry.invariants cimport check_partition
from treengeling.nodes.symmetry.partition cimport (
    Cell, Graph, Vertex, cell_size, copy_partition, degree, individualise, list_changed_cells, neighbours,
    occurrences, release_partition, undo_splits,
)


cdef enum:
    MAX_DEPTH = 2000  # of the recursion, for the stack's sake
    MAX_DEAD_ENDS = 200  # for one pair of literals; more find more in parity formulas and designs
    MAX_FAILED_GUESSES = 8  # for one literal of the base, before full searches take over
    MAX_HASH_ROUNDS = 4  # more save branching where what moves is far from anything fixed


cdef struct Side:
    Partition* partition
    uint32_t* hashes  # by vertex, for the literals that differ and their clauses
    Keys literals  # the literals that differ, by hash


cdef struct Search:
    const Graph* graph
    Group* group
    Budget* budget
    Side left
    Side right
    size_t shared_splits  # up to here the sides are the same
    uint32_t dead_ends
    uint64_t give_up_at
    Words differing  # the vertices whose cell is not the same on both sides
    Words images  # a stack of the images still to try
    Keys permutation
    uint32_t* hashed  # by vertex: the stamp of the round that last hashed this clause
    uint32_t stamp
    uint32_t* orbits  # by literal, a union-find forest
    uint32_t* failed  # by root of an orbit: the last attempt that could not reach it
    uint32_t attempt


cdef void extend_base(Partition* partition, Keys* base, Literal literal) noexcept nogil:
    require(not base.size or rank_at(base, base.size - 1) <= partition.splits.size)
    push_key(base, partition.splits.size, literal)
    individualise(partition, literal)


cdef void complete_base(Partition* partition, Keys* base) noexcept nogil:
    """Extend the base until the partition is discrete.

    Next comes the smallest cell that the last literal split, so that a matrix is walked a line at a time. Of
    equally small cells, the one whose variables occur most comes first.
    """
    cdef Keys cells = no_keys(), ranked = no_keys()
    cdef Words pending = no_words()
    cdef size_t index, since = 0
    cdef Cell cell
    while has_steps_left(partition.budget):
        list_changed_cells(partition, since, &cells)
        ranked.size = 0
        for index in range(cells.size):
            cell = rank_at(&cells, index)
            push_key(&ranked, occurrences(partition.graph, partition.order[cell]), cell)
        sort_keys(&ranked)
        for index in range(ranked.size):
            set_rank(&ranked, index, ~partition.size[payload_at(&ranked, index)])
        sort_keys(&ranked)
        for index in range(ranked.size):
            push(&pending, payload_at(&ranked, index))
        while pending.size and partition.size[pending.data[pending.size - 1]] == 1:
            pending.size -= 1
        if not pending.size:
            break
        since = partition.splits.size
        extend_base(partition, base, partition.order[pending.data[pending.size - 1]])
    release_keys(&cells)
    release_keys(&ranked)
    release_words(&pending)


cdef void find_generators(Partition* partition, const Keys* base, Group* group) noexcept nogil:
    """The partition has the whole base individualised, and ends with none of it."""
    require(not group.moves.size)
    if CHECKED:
        check_partition(partition)
    cdef const Graph* graph = partition.graph
    cdef Partition copy = copy_partition(partition)
    cdef Search search
    cdef Literal literal
    cdef size_t level
    memset(&search, 0, sizeof(Search))
    search.graph, search.group, search.budget = graph, group, partition.budget
    search.left = Side(partition, <uint32_t*> allocate(graph.vertices * sizeof(uint32_t)), no_keys())
    search.right = Side(&copy, <uint32_t*> allocate(graph.vertices * sizeof(uint32_t)), no_keys())
    search.hashed = <uint32_t*> allocate(graph.vertices * sizeof(uint32_t))
    search.orbits = <uint32_t*> allocate(2 * sizeof(uint32_t) * graph.literals)
    search.failed = search.orbits + graph.literals
    for literal in range(graph.literals):
        search.orbits[literal] = literal
    for level in reversed(range(base.size)):
        search.shared_splits = rank_at(base, level)
        undo_splits(partition, search.shared_splits)
        undo_splits(&copy, search.shared_splits)
        if search.budget.failure_steps and has_steps_left(search.budget):
            find_orbit(&search, payload_at(base, level))
    if CHECKED:
        check_partition(partition)
    release_partition(&copy)
    release(search.left.hashes)
    release(search.right.hashes)
    release_keys(&search.left.literals)
    release_keys(&search.right.literals)
    release_words(&search.differing)
    release_words(&search.images)
    release_keys(&search.permutation)
    release(search.hashed)
    release(search.orbits)


cdef void find_orbit(Search* search, Literal literal) noexcept nogil:
    """Images in small cells of the literal's stabiliser go first: in a matrix they share a line with it."""
    require(search.left.partition.splits.size == search.shared_splits)
    require(search.right.partition.splits.size == search.shared_splits)
    cdef Partition* left = search.left.partition
    cdef Cell cell = left.cell[literal]
    cdef uint32_t size = left.size[cell]
    cdef uint64_t split_hash = individualise(left, literal)
    cdef Keys images = no_keys()
    cdef Literal image
    for image in left.order[cell:cell + size]:
        push_key(&images, cell_size(left, image), image)
    sort_keys(&images)
    search.budget.spent += 2 * size
    try_images(search, literal, split_hash, &images, True)
    try_images(search, literal, split_hash, &images, False)
    undo_splits(left, search.shared_splits)
    release_keys(&images)


cdef void try_images(
    Search* search, Literal literal, uint64_t split_hash, const Keys* images, bint guess_only
) noexcept nogil:
    cdef Budget* budget = search.budget
    cdef uint32_t root, failures = 0
    cdef uint64_t before
    cdef size_t index
    search.attempt += 1
    for index in range(images.size):
        root = leader_of(search.orbits, payload_at(images, index))
        if root == leader_of(search.orbits, literal) or search.failed[root] == search.attempt:
            continue
        before, search.dead_ends = budget.spent, 0
        search.give_up_at = min(budget.limit, before + budget.failure_steps)
        if map_to(search, literal, payload_at(images, index), split_hash, 0 if guess_only else MAX_DEPTH):
            join_orbits(search)
            budget.failure_steps += budget.spent - before
            continue
        search.failed[root] = search.attempt
        failures += 1
        if not guess_only:
            budget.failure_steps -= min(budget.failure_steps, budget.spent - before)
        if guess_only and failures == MAX_FAILED_GUESSES:
            return
        if not budget.failure_steps or not has_steps_left(budget):
            return


cdef void join_orbits(Search* search) noexcept nogil:
    cdef Literal literal, image
    cdef size_t index
    for index in range(search.permutation.size):
        literal, image = positive(rank_at(&search.permutation, index)), payload_at(&search.permutation, index)
        unite(search.orbits, literal, image)
        unite(search.orbits, negate(literal), negate(image))


cdef bint map_to(
    Search* search, Literal literal, Literal image, uint64_t split_hash, int depth
) noexcept nogil:
    """Look for a symmetry that maps the literal to the image. Returns whether one was added.

    The literal is already individualised on the left, which gave `split_hash`.
    """
    require(cell_size(search.left.partition, literal) == 1)
    cdef Partition* right = search.right.partition
    cdef size_t splits = right.splits.size
    cdef bint found = False
    if individualise(right, image) == split_hash and right.splits.size == search.left.partition.splits.size:
        list_differing(search)
        if has_steps_left(search.budget):
            found = guess(search) or depth > 0 and branch(search, literal, image, depth)
    undo_splits(right, splits)
    search.dead_ends += not found
    return found


cdef bint branch(Search* search, Literal last, Literal last_image, int depth) noexcept nogil:
    require(depth > 0)
    if depth == 1 and search.budget.is_exhaustive:  # it can go no deeper, and might miss a symmetry
        search.budget.spent = search.budget.limit
    cdef Partition* left = search.left.partition
    cdef const Partition* right = search.right.partition
    cdef Literal literal = last_image, first = last  # a symmetry that is its own inverse is preferred
    if cell_size(left, literal) == 1 or left.cell[literal] != right.cell[first]:
        literal = open_literal(search)
        if literal == NO_LITERAL:
            return False
        first = likely_image(search, literal)
    cdef Cell cell = left.cell[literal]
    cdef size_t splits = left.splits.size, bottom = search.images.size
    cdef uint64_t split_hash = individualise(left, literal)
    cdef bint found = map_to(search, literal, first, split_hash, depth - 1)
    if not found and may_backtrack(search):
        append_words(&search.images, right.order + cell, right.size[cell])
    while search.images.size > bottom and not found and may_backtrack(search):
        search.images.size -= 1
        if search.images.data[search.images.size] != first:
            found = map_to(search, literal, search.images.data[search.images.size], split_hash, depth - 1)
    search.images.size = bottom
    undo_splits(left, splits)
    return found


cdef inline bint may_backtrack(const Search* search) noexcept nogil:
    if search.budget.is_exhaustive:
        return has_steps_left(search.budget)
    return search.dead_ends < MAX_DEAD_ENDS and search.budget.spent < search.give_up_at


cdef Literal open_literal(Search* search) noexcept nogil:
    """A literal whose image is not settled: a differing one, or else a neighbour of a differing vertex."""
    cdef const Partition* left = search.left.partition
    cdef Literal best = NO_LITERAL
    cdef Vertex vertex, other
    for vertex in search.differing.data[:search.differing.size]:
        if vertex < search.graph.literals and cell_size(left, vertex) > 1:
            if best == NO_LITERAL or cell_size(left, vertex) < cell_size(left, best):
                best = vertex
    if best != NO_LITERAL:
        return best
    for vertex in search.differing.data[:search.differing.size]:
        if cell_size(left, vertex) > 1:
            for other in neighbours(search.graph, vertex)[:degree(search.graph, vertex)]:
                if other < search.graph.literals and cell_size(left, other) > 1:
                    return other
    return NO_LITERAL


cdef Literal likely_image(const Search* search, Literal literal) noexcept nogil:
    cdef const Partition* right = search.right.partition
    cdef Cell cell = search.left.partition.cell[literal]
    cdef Literal image
    if right.cell[literal] == cell:
        return literal
    if right.cell[negate(literal)] == cell:
        return negate(literal)
    for image in right.order[cell:cell + right.size[cell]]:
        if differs(search, image) and search.right.hashes[image] == search.left.hashes[literal]:
            return image
    return right.order[cell]


cdef inline bint differs(const Search* search, Vertex vertex) noexcept nogil:
    return search.left.partition.cell[vertex] != search.right.partition.cell[vertex]


cdef void list_differing(Search* search) noexcept nogil:
    """List the vertices whose cell is not the same on both sides.

    Such a vertex is in a new cell on some side. It is listed from the side where its cell lies later.
    """
    require(search.left.partition.splits.size == search.right.partition.splits.size)
    search.differing.size = 0
    list_later(search, search.left.partition, search.right.partition)
    list_later(search, search.right.partition, search.left.partition)


cdef void list_later(Search* search, const Partition* one, const Partition* other) noexcept nogil:
    cdef Vertex vertex
    cdef size_t index
    cdef Cell cell
    for index in range(search.shared_splits, one.splits.size):
        cell = rank_at(&one.splits, index)
        search.budget.spent += one.size[cell]
        for vertex in one.order[cell:cell + one.size[cell]]:
            if other.cell[vertex] < cell:
                push(&search.differing, vertex)


cdef bint guess(Search* search) noexcept nogil:
    """Suppose that all other literals stay, and pair the differing ones by hashes of their clauses."""
    cdef const Keys* literals = &search.left.literals
    cdef const Keys* images = &search.right.literals
    cdef size_t index, ties, ties_before = search.differing.size
    cdef Literal literal
    cdef int round
    for round in range(MAX_HASH_ROUNDS + 1):
        hash_side(search, &search.left, round == 0)
        hash_side(search, &search.right, round == 0)
        search.permutation.size = ties = 0
        for index in range(literals.size):
            if rank_at(literals, index) != rank_at(images, index):
                return False
            ties += index > 0 and rank_at(literals, index) == rank_at(literals, index - 1)
            literal = payload_at(literals, index)
            if not is_negative(literal):
                push_key(&search.permutation, variable_of(literal), payload_at(images, index))
        if not ties:
            return add_if_symmetry(search.group, &search.permutation)
        if ties == ties_before:
            break
        ties_before = ties
    return False


cdef void hash_side(Search* search, Side* side, bint first_round) noexcept nogil:
    cdef Vertex vertex
    cdef uint32_t value
    cdef size_t index
    side.literals.size = 0
    search.stamp += 1
    for vertex in search.differing.data[:search.differing.size]:
        if vertex < search.graph.literals:
            value = side.partition.cell[vertex] if first_round else literal_hash(search, side, vertex)
            push_key(&side.literals, value, vertex)
    sort_keys(&side.literals)
    for index in range(side.literals.size):
        side.hashes[payload_at(&side.literals, index)] = rank_at(&side.literals, index)
    search.budget.spent += 2 * side.literals.size


cdef inline uint64_t colour_of(const Search* search, const Side* side, Literal literal) noexcept nogil:
    return scramble(side.hashes[literal] if differs(search, literal) else ~(<uint64_t> literal))


cdef uint32_t literal_hash(Search* search, Side* side, Literal literal) noexcept nogil:
    cdef uint64_t total = scramble(colour_of(search, side, negate(literal)) + side.hashes[literal])
    cdef Vertex vertex
    for vertex in neighbours(search.graph, literal)[:degree(search.graph, literal)]:
        if vertex < search.graph.literals:
            total += colour_of(search, side, vertex)
        else:
            total += clause_hash(search, side, vertex)
    search.budget.spent += degree(search.graph, literal)
    return <uint32_t> scramble(total)


cdef uint32_t clause_hash(Search* search, Side* side, Vertex clause) noexcept nogil:
    """A clause is hashed by its literals alone, as it can move though its cell is the same on both sides."""
    cdef uint64_t total = 0
    cdef Literal literal
    if search.hashed[clause] != search.stamp:
        for literal in neighbours(search.graph, clause)[:degree(search.graph, clause)]:
            total += colour_of(search, side, literal)
        search.budget.spent += degree(search.graph, clause)
        search.hashed[clause], side.hashes[clause] = search.stamp, <uint32_t> scramble(total)
    return side.hashes[clause]
