from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.count.counter cimport Counter


cdef enum:
    SIZE  # the places in a learned clause
    USED
    LITERALS
    NO_OFFSET = 0x7fffffff


cdef void start_learning(Counter* counter) noexcept nogil
cdef void keep_clause(Counter* counter) noexcept nogil
cdef void assert_learned(Counter* counter) noexcept nogil
cdef void visit_watches(Counter* counter, Literal falsified) noexcept nogil
