"""The clauses to fix first: in a colouring, those of a large clique, whose colours can all be fixed.

A candidate is a clause whose literals share a cell. Two are adjacent if a literal of one excludes a literal
of the other. A clique is grown greedily from each candidate in turn.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, negate
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, append_words, no_keys, no_words, payload_at, push, push_key, release_keys, release_words, sort_keys,
)
from treengeling.nodes.symmetry.budget cimport Budget, has_steps_left
from treengeling.nodes.symmetry.partition cimport Graph, Vertex, degree, neighbours


cdef struct ConflictGraph:
    Budget* budget
    Words starts  # by candidate, and one more for the end
    Words adjacent
    uint8_t* marked  # by candidate


cdef Words find_clique(const Partition* partition) noexcept nogil:
    """Returns the clique's clauses, as vertices. Of equally large cliques, that with most neighbours wins."""
    cdef Keys candidates = list_candidates(partition)
    cdef ConflictGraph conflicts = conflicts_of(partition, &candidates)
    cdef Words best = no_words(), clique = no_words(), common = no_words()
    cdef uint64_t weight, best_weight = 0
    cdef uint32_t seed, member
    for seed in range(candidates.size):
        if not has_steps_left(partition.budget):
            break
        if best.size > degree(partition.graph, payload_at(&candidates, seed)):
            continue  # that many already refute a colouring
        weight = grow_clique(&conflicts, seed, best.size, &clique, &common)
        if clique.size > best.size or clique.size == best.size and weight > best_weight:
            best.size, best_weight = 0, weight
            for member in clique.data[:clique.size]:
                push(&best, payload_at(&candidates, member))
    release_keys(&candidates)
    release_words(&conflicts.starts)
    release_words(&conflicts.adjacent)
    release(conflicts.marked)
    release_words(&clique)
    release_words(&common)
    return best


cdef Keys list_candidates(const Partition* partition) noexcept nogil:
    """The candidates whose literals exclude the most come first."""
    cdef const Graph* graph = partition.graph
    cdef Keys candidates = no_keys()
    cdef Vertex clause
    cdef Literal first, literal
    for clause in partition.order[graph.literals:graph.vertices]:
        first = neighbours(graph, clause)[0]
        for literal in neighbours(graph, clause)[:degree(graph, clause)]:
            if partition.cell[literal] != partition.cell[first]:
                break
        else:
            if degree(graph, first) < degree(graph, negate(first)):
                push_key(&candidates, ~degree(graph, negate(first)), clause)
    sort_keys(&candidates)
    partition.budget.spent += graph.vertices
    return candidates


cdef ConflictGraph conflicts_of(const Partition* partition, const Keys* candidates) noexcept nogil:
    cdef const Graph* graph = partition.graph
    cdef ConflictGraph conflicts = ConflictGraph(
        partition.budget, no_words(), no_words(), <uint8_t*> allocate(candidates.size)
    )
    cdef uint32_t* owner = <uint32_t*> allocate(graph.literals * sizeof(uint32_t))  # a candidate, plus one
    cdef Keys found = no_keys()
    cdef uint32_t candidate, other
    cdef size_t index
    cdef Literal literal
    cdef Vertex vertex
    for candidate in range(candidates.size):
        vertex = payload_at(candidates, candidate)
        for literal in neighbours(graph, vertex)[:degree(graph, vertex)]:
            owner[literal] = candidate + 1
    push(&conflicts.starts, 0)
    for candidate in range(candidates.size):
        literal = negate(neighbours(graph, payload_at(candidates, candidate))[0])
        found.size = 0
        if has_steps_left(partition.budget):
            partition.budget.spent += 2 * degree(graph, literal)
            for vertex in neighbours(graph, literal)[:degree(graph, literal)]:
                other = owner[negate(vertex)] if vertex < graph.literals else 0
                if other and other - 1 != candidate:
                    push_key(&found, other - 1, other - 1)
        sort_keys(&found)
        for index in range(found.size):
            if not index or found.data[index] != found.data[index - 1]:
                push(&conflicts.adjacent, payload_at(&found, index))
        push(&conflicts.starts, conflicts.adjacent.size)
    release(owner)
    release_keys(&found)
    return conflicts


cdef uint64_t grow_clique(
    ConflictGraph* conflicts, uint32_t member, size_t to_match, Words* clique, Words* common
) noexcept nogil:
    """Returns the sum of the members' degrees. It gives up when it can't reach `to_match` members."""
    require(member + 1 < conflicts.starts.size)
    cdef const uint32_t* bounds = conflicts.starts.data + member
    cdef uint64_t weight = 0
    cdef uint32_t other
    cdef size_t kept
    clique.size = common.size = 0
    append_words(common, conflicts.adjacent.data + bounds[0], bounds[1] - bounds[0])
    while True:
        push(clique, member)
        weight += bounds[1] - bounds[0]
        if not common.size or clique.size + common.size < to_match or not has_steps_left(conflicts.budget):
            return weight
        mark(conflicts, common.data, common.size, True)
        member = best_connected(conflicts, common)
        mark(conflicts, common.data, common.size, False)
        bounds = conflicts.starts.data + member
        mark(conflicts, conflicts.adjacent.data + bounds[0], bounds[1] - bounds[0], True)
        kept = 0
        for other in common.data[:common.size]:
            common.data[kept] = other
            kept += conflicts.marked[other]
        common.size = kept
        mark(conflicts, conflicts.adjacent.data + bounds[0], bounds[1] - bounds[0], False)


cdef inline void mark(
    ConflictGraph* conflicts, const uint32_t* members, size_t count, bint value
) noexcept nogil:
    cdef size_t index
    for index in range(count):
        conflicts.marked[members[index]] = value


cdef uint32_t best_connected(ConflictGraph* conflicts, const Words* common) noexcept nogil:
    """The candidate in `common` that has the most marked neighbours."""
    require(common.size > 0)
    cdef const uint32_t* starts = conflicts.starts.data
    cdef uint32_t candidate, index, count, most = 0, best = common.data[0]
    for candidate in common.data[:common.size]:
        count = 0
        for index in range(starts[candidate], starts[candidate + 1]):
            count += conflicts.marked[conflicts.adjacent.data[index]]
        conflicts.budget.spent += 1 + (starts[candidate + 1] - starts[candidate]) // 4
        if count > most:
            most, best = count, candidate
        if count + 1 == common.size:
            break
    return best
