from libc.stdint cimport uint64_t

from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef Words extract_counters(Solver* solver, const Turn* turn, uint64_t extra_steps) noexcept nogil
