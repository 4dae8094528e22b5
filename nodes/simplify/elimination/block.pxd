from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.simplify.occurrences cimport Occurrences
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef void eliminate_blocked(Solver* solver, Turn* turn) noexcept nogil
cdef uint32_t remove_blocked_on(Solver* solver, Occurrences* occurrences, Literal witness) noexcept nogil
