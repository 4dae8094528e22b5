from libc.stdint cimport uint32_t

from treengeling.nodes.base.vectors cimport Words


cdef struct Shape:
    bint uniform  # the formula looks drawn uniformly at random
    bint one_length  # all clauses are equally long
    uint32_t shortest
    uint32_t longest
    double mean_length
    # Of the occurrences per literal, over the variables that occur.
    double mean
    double deviation
    double imbalance  # root mean square of a variable's positive minus its negative occurrences


cdef Shape measure_shape(uint32_t variables, const Words* clauses) noexcept nogil
cdef Shape tally_shape(uint32_t variables, const Words* clauses, uint32_t* occurrences) noexcept nogil
