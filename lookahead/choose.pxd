from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.solver cimport Solver


cdef Literal choose_split_literal(Solver* solver) noexcept nogil
