"""Room for the levels of a look-ahead solver."""

from libc.string cimport memset

from treengeling.nodes.base.memory cimport reallocate


cdef void reserve_levels(Explorer* explorer, size_t count) noexcept nogil:
    """This may move the levels and the residues. A new residue is absent."""
    cdef size_t before = explorer.capacity
    if count <= before:
        return
    explorer.capacity = 2 * count
    explorer.levels = <Level*> reallocate(explorer.levels, explorer.capacity * sizeof(Level))
    explorer.residues = <Residue*> reallocate(explorer.residues, explorer.capacity * sizeof(Residue))
    memset(explorer.levels + before, 0, (explorer.capacity - before) * sizeof(Level))
    memset(explorer.residues + before, 0, (explorer.capacity - before) * sizeof(Residue))
