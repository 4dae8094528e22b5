from libc.stdint cimport int32_t, uint64_t

from treengeling.cloning.arrays cimport Array
from treengeling.lookahead.search.explorer cimport Explorer
from treengeling.nodes.base.literals cimport Value
from treengeling.nodes.solver cimport Solver


cdef void start_explorer(Explorer* explorer, const Solver* clone, uint64_t seed) noexcept nogil
cdef void resume_explorer(
    Explorer* explorer, const int32_t* numbers, size_t cube_size, size_t count
) noexcept nogil
cdef int list_explorer_arrays(Explorer* explorer, Array* arrays) noexcept nogil
cdef void own_explorer_arrays(Explorer* explorer) noexcept nogil
cdef void become_second_branch(Explorer* copy) noexcept nogil
cdef void keep_first_branch(Explorer* explorer) noexcept nogil
cdef void import_units(Explorer* explorer, const int32_t* numbers, size_t count) noexcept nogil
cdef void explorer_model(const Explorer* explorer, Value* model) noexcept nogil
