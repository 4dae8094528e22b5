from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.simplify.embedded_solver cimport Embedded
from treengeling.nodes.simplify.occurrences cimport List, Occurrences
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport Clause


cdef struct IfThenElse:
    Literal condition
    Literal then
    Literal otherwise
    Clause* clauses[4]


cdef uint64_t* flag_gate(Solver* solver, Occurrences* occurrences, Literal output) noexcept nogil
cdef bint flag_mined_gate(
    Solver* solver, Occurrences* occurrences, Embedded* embedded, Literal output
) noexcept nogil
cdef uint32_t mark_and_inputs(
    Solver* solver, uint8_t* marks, Literal output, List opposite, bint mark
) noexcept nogil
cdef bint has_only_marked(const uint8_t* marks, const Clause* clause, Literal output) noexcept nogil
cdef bint find_if_then_else(
    Solver* solver, Literal output, const List* lists, IfThenElse* gate
) noexcept nogil
