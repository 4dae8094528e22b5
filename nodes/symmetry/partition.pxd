from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.literals cimport negate
from treengeling.nodes.base.vectors cimport Keys, Words
from treengeling.nodes.symmetry.budget cimport Budget
from treengeling.nodes.symmetry.formula cimport Formula

ctypedef uint32_t Vertex
ctypedef uint32_t Cell  # the position of its first vertex


# The literals come first, then the clauses that are not binary. A binary clause is an edge between its
# literals. The edge between a literal and its negation is not stored.
cdef struct Graph:
    uint32_t literals
    uint32_t vertices
    uint32_t* starts
    Vertex* neighbours


cdef struct Partition:
    const Graph* graph
    Budget* budget
    Vertex* order
    uint32_t* position  # by vertex
    Cell* cell  # by vertex
    uint32_t* size  # by cell
    uint32_t literal_cells
    Keys splits  # each new cell, with the cell that it came from
    # The rest is scratch for refinement.
    uint32_t* hits  # by vertex
    uint32_t* touched  # by cell
    uint8_t* waiting  # by cell
    Words splitters
    Words reached
    Keys cells
    Keys sorted


cdef inline uint32_t degree(const Graph* graph, Vertex vertex) noexcept nogil:
    return graph.starts[vertex + 1] - graph.starts[vertex]


cdef inline uint32_t occurrences(const Graph* graph, Vertex literal) noexcept nogil:
    """How many clauses have the literal's variable."""
    return degree(graph, literal) + degree(graph, negate(literal))


cdef inline const Vertex* neighbours(const Graph* graph, Vertex vertex) noexcept nogil:
    return graph.neighbours + graph.starts[vertex]


cdef inline uint32_t cell_size(const Partition* partition, Vertex vertex) noexcept nogil:
    return partition.size[partition.cell[vertex]]


cdef inline bint is_discrete(const Partition* partition) noexcept nogil:
    return partition.literal_cells == partition.graph.literals


cdef Graph graph_of(const Formula* formula, Budget* budget) noexcept nogil
cdef Partition coarsest_partition(const Graph* graph, const Formula* formula, Budget* budget) noexcept nogil
cdef Partition copy_partition(const Partition* source) noexcept nogil
cdef void release_partition(Partition* partition) noexcept nogil
cdef uint64_t individualise(Partition* partition, Vertex vertex) noexcept nogil
cdef void undo_splits(Partition* partition, size_t kept) noexcept nogil
cdef void list_changed_cells(const Partition* partition, size_t since, Keys* cells) noexcept nogil
