from libc.stdint cimport uint64_t

from treengeling.lookahead.search.solver cimport LookaheadSolver
from treengeling.nodes.base.intrinsics cimport load_flag
from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.solver cimport UNKNOWN


cdef struct Decision:
    Literal literal
    float balance  # its measure over that of its negation; at most 1


cdef void search(LookaheadSolver* solver, uint64_t work) noexcept nogil
cdef void search_to_branch(LookaheadSolver* solver) noexcept nogil
cdef Decision next_decision(LookaheadSolver* solver) noexcept nogil


cdef inline bint is_open(const LookaheadSolver* solver) noexcept nogil:
    return solver.status == UNKNOWN and not load_flag(solver.stop)
