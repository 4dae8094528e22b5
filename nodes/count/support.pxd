from libc.stdint cimport uint8_t

from treengeling.nodes.solver cimport Solver


# What a variable is to a count.
cdef enum:
    HIDDEN
    SHOWN
    DEFINED  # by those of the support, so it makes no difference whether it is shown
    SUPPORT


cdef void find_support(Solver* solver, uint8_t* roles) noexcept nogil
