from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport Span


cdef void add_by_counting(
    Solver* solver, const Words* constraints, uint32_t offset, Span clause, uint64_t* budget
) noexcept nogil
cdef void add_units_by_counting(
    Solver* solver, const Words* constraints, uint32_t offset, Span units, uint64_t* budget
) noexcept nogil
