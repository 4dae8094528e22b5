"""The storage of a residue."""

from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL
from treengeling.nodes.base.vectors cimport release_words, reserve


cdef void reserve_values(LaneValues* values, size_t variables) noexcept nogil:
    """Make room for the rows, whose contents are lost. No row straddles two cache lines."""
    reserve(&values.storage, (2 * variables + 1) * sizeof(Lanes) // sizeof(uint32_t))
    cdef size_t address = <size_t> values.storage.data
    values.rows = <Lanes*> ((address + sizeof(Lanes) - 1) // sizeof(Lanes) * sizeof(Lanes))


cdef void clear_values(Residue* residue) noexcept nogil:
    """No literal is true, and nothing is assumed."""
    reserve_values(&residue.values, residue.names.size)
    memset(residue.values.rows, 0, 2 * residue.names.size * sizeof(Lanes))
    residue.values.live = spread(0)


cdef void drop_residue(Residue* residue) noexcept nogil:
    residue.present = False
    release_words(&residue.clauses)
    release_words(&residue.names)
    release_words(&residue.weights)
    release_words(&residue.values.storage)


cdef size_t bytes_of(const Residue* residue) noexcept nogil:
    return sizeof(uint32_t) * (
        residue.clauses.capacity + residue.names.capacity + residue.weights.capacity
        + residue.values.storage.capacity
    )


cdef Literal find_literal(const Residue* residue, Literal external) noexcept nogil:
    """The residue's literal for an external one; NO_LITERAL if the residue no longer has the variable."""
    require(residue.present)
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
