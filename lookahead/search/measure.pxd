from treengeling.lookahead.search.residue cimport Residue
from treengeling.lookahead.search.solver cimport LookaheadSolver


cdef void measure(LookaheadSolver* solver, const Residue* residue, float* measures) noexcept nogil
