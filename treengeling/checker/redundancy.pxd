from treengeling.checker.literals cimport Literal
from treengeling.checker.state cimport State


cdef int is_redundant(State* state, Literal pivot) except -1 nogil
