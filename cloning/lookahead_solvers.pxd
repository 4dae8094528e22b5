from libc.stdint cimport int32_t, uint64_t

from treengeling.cloning.arrays cimport Array
from treengeling.lookahead.search.solver cimport LookaheadSolver
from treengeling.nodes.base.literals cimport Value
from treengeling.nodes.solver cimport Solver


cdef void start_lookahead(LookaheadSolver* solver, const Solver* clone, uint64_t seed) noexcept nogil
cdef void resume_lookahead(
    LookaheadSolver* solver, const int32_t* numbers, size_t cube_size, size_t count
) noexcept nogil
cdef int list_lookahead_arrays(LookaheadSolver* solver, Array* arrays) noexcept nogil
cdef void own_lookahead_arrays(LookaheadSolver* solver) noexcept nogil
cdef void become_second_branch(LookaheadSolver* copy) noexcept nogil
cdef void keep_first_branch(LookaheadSolver* solver) noexcept nogil
cdef void import_units(LookaheadSolver* solver, const int32_t* numbers, size_t count) noexcept nogil
cdef void lookahead_model(const LookaheadSolver* solver, Value* model) noexcept nogil
