from treengeling.nodes.base.literals cimport Literal, Value
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport Span


cdef void save_removed_clause(Solver* solver, Literal witness, Span literals) noexcept nogil
cdef void extend_model(const Solver* solver, const Value* internal, Value* external) noexcept nogil
