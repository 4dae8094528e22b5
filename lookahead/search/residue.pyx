"""The storage of a residue."""

from libc.string cimport memset

from treengeling.nodes.base.literals cimport NO_LITERAL
from treengeling.nodes.base.vectors cimport release_words, reserve


cdef void size_view(View* view, size_t variables) noexcept nogil:
    """Make room for the rows, whose contents are lost. None straddles two cache lines."""
    reserve(&view.storage, (2 * variables + 1) * sizeof(Lanes) // sizeof(uint32_t))
    view.rows = <Lanes*> ((<size_t> view.storage.data + sizeof(Lanes) - 1) // sizeof(Lanes) * sizeof(Lanes))


cdef void clear_view(Residue* residue) noexcept nogil:
    """No literal is true, and nothing is assumed."""
    size_view(&residue.view, residue.names.size)
    memset(residue.view.rows, 0, 2 * residue.names.size * sizeof(Lanes))
    residue.view.live = spread(0)


cdef void drop_residue(Residue* residue) noexcept nogil:
    residue.present = False
    release_words(&residue.clauses)
    release_words(&residue.names)
    release_words(&residue.weights)
    release_words(&residue.view.storage)


cdef size_t bytes_of(const Residue* residue) noexcept nogil:
    return sizeof(uint32_t) * (
        residue.clauses.capacity + residue.names.capacity + residue.weights.capacity
        + residue.view.storage.capacity
    )


cdef Literal find_literal(const Residue* residue, Literal external) noexcept nogil:
    """NO_LITERAL if the variable has left."""
    cdef size_t low = 0, high = residue.names.size, middle
    while low < high:
        middle = (low + high) // 2
        if residue.names.data[middle] < variable_of(external):
            low = middle + 1
        else:
            high = middle
    if low == residue.names.size or residue.names.data[low] != variable_of(external):
        return NO_LITERAL
    return literal_of(low, is_negative(external))
