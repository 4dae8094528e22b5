from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport Span


cdef void derive_by_cases(Solver* solver, Literal first, Literal second, Span cases) noexcept nogil
