from treengeling.nodes.base.literals cimport Variable
from treengeling.nodes.solver cimport Solver


cdef Variable most_flipped_variable(Solver* solver) noexcept nogil
