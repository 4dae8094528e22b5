from treengeling.nodes.solver cimport Solver


cdef enum:
    MAX_ARRAYS = 32


cdef struct Array:
    void** data  # the field of the solver that points at it
    size_t bytes


cdef int list_arrays(Solver* solver, Array* arrays) noexcept nogil
cdef void take_own_arrays(Solver* solver) noexcept nogil
