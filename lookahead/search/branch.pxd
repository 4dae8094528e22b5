from treengeling.lookahead.search.solver cimport LookaheadSolver
from treengeling.nodes.base.literals cimport Literal


cdef bint try_branch(LookaheadSolver* solver, Literal literal) noexcept nogil
cdef void enter_branch(LookaheadSolver* solver) noexcept nogil
cdef void abandon_branch(LookaheadSolver* solver) noexcept nogil
cdef void close_level(LookaheadSolver* solver) noexcept nogil
cdef void update_level(LookaheadSolver* solver) noexcept nogil
