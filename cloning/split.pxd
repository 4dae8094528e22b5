from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.vectors cimport Bytes
from treengeling.nodes.solver cimport Solver


cdef void disown_clauses(Solver* solver, Bytes* deletions) noexcept nogil
cdef void hand_over(Solver* solver) noexcept nogil
cdef void clone_solver(Solver* clone, const Solver* original) noexcept nogil
cdef void enter_branch(Solver* solver, Literal literal) noexcept nogil
