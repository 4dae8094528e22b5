from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.solver cimport Solver


cdef Literal pending_assumption(const Solver* solver) noexcept nogil
cdef void assume(Solver* solver, Literal external) noexcept nogil
