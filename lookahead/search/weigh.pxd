from treengeling.lookahead.search.residue cimport Residue
from treengeling.lookahead.search.solver cimport LookaheadSolver


cdef void weigh(LookaheadSolver* solver, Residue* residue) noexcept nogil
cdef void preselect(LookaheadSolver* solver, Residue* residue) noexcept nogil


cdef inline float clause_decay(const LookaheadSolver* solver) noexcept nogil:
    """What one more free literal does to the weight of a clause."""
    return solver.options.residue_decay / <float> 100
