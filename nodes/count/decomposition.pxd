from libc.stdint cimport int32_t, uint32_t, uint64_t

from treengeling.nodes.base.vectors cimport Words


# The vertices in the order of their elimination. A bag is a vertex with the neighbours that it had then.
cdef struct Decomposition:
    uint32_t vertices  # the variables, and then the long clauses
    Words order  # the vertices that it lacks share one more bag
    Words hubs  # the vertices that are in every bag
    Words neighbours
    Words ends  # of each vertex's neighbours, by its place in the order
    uint32_t width  # the size of the largest bag
    double cost  # the logarithm of the assignments to all bags


cdef Decomposition decompose(
    const int32_t* numbers, size_t count, uint32_t variables, uint64_t effort, const int* stop
) noexcept nogil
cdef void release_decomposition(Decomposition* decomposition) noexcept nogil
