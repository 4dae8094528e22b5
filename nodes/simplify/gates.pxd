from libc.stdint cimport uint64_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.simplify.occurrences cimport Occurrences
from treengeling.nodes.solver cimport Solver


cdef uint64_t* flag_gate(Solver* solver, Occurrences* occurrences, Literal output) noexcept nogil
