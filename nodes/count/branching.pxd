from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.count.counter cimport Counter


cdef struct Choice:
    Literal literal  # NO_LITERAL if the trail stands for models
    double part  # of the current branch's share, that the literal is taken to keep


cdef Choice choose(Counter* counter) noexcept nogil
