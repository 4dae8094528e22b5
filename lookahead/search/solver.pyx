"""Room for the levels of a look-ahead solver."""

from libc.string cimport memset

from treengeling.nodes.base.memory cimport reallocate


cdef void reserve_levels(LookaheadSolver* solver, size_t count) noexcept nogil:
    """This may move the levels and the residues. A new residue is absent."""
    cdef size_t before = solver.capacity
    if count <= before:
        return
    solver.capacity = 2 * count
    solver.levels = <Level*> reallocate(solver.levels, solver.capacity * sizeof(Level))
    solver.residues = <Residue*> reallocate(solver.residues, solver.capacity * sizeof(Residue))
    memset(solver.levels + before, 0, (solver.capacity - before) * sizeof(Level))
    memset(solver.residues + before, 0, (solver.capacity - before) * sizeof(Residue))
