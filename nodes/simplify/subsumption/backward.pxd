from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.simplify.occurrences cimport Occurrences
from treengeling.nodes.solver cimport Solver


cdef void subsume_backward(Solver* solver, Occurrences* occurrences, Words* fresh) noexcept nogil
