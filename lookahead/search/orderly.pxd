from treengeling.lookahead.search.solver cimport LookaheadSolver
from treengeling.nodes.base.literals cimport Literal


cdef bint has_smaller_image(LookaheadSolver* solver) noexcept nogil
cdef Literal ordered_decision(const LookaheadSolver* solver) noexcept nogil
