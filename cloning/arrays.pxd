from libc.stdint cimport uint32_t

from treengeling.nodes.base.vectors cimport Bytes, Words
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.order cimport Order


cdef enum:
    MAX_ARRAYS = 40


cdef struct Array:
    void** data  # the field of the solver that points at it
    size_t bytes


cdef int list_arrays(Solver* solver, Array* arrays) noexcept nogil
cdef void take_own_arrays(Solver* solver) noexcept nogil
cdef void copy_arrays(Array* arrays, int count) noexcept nogil


cdef inline Array* add(Array* end, void* field, size_t bytes) noexcept nogil:
    end[0] = Array(<void**> field, bytes)
    return end + 1


cdef inline Array* add_words(Array* end, Words* words) noexcept nogil:
    words.capacity = words.size
    return add(end, &words.data, words.size * sizeof(uint32_t))


cdef inline Array* add_order(Array* end, Order* order) noexcept nogil:
    return add_words(add_words(add_words(end, &order.literals), &order.generators), &order.witnesses)


cdef inline Array* add_bytes(Array* end, Bytes* buffer) noexcept nogil:
    buffer.capacity = buffer.size
    return add(end, &buffer.data, buffer.size)
