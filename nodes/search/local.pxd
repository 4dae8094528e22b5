from libc.stdint cimport uint64_t

from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn
from treengeling.nodes.walk.uniform cimport Shape
from treengeling.nodes.walk.walker cimport Walker


cdef Shape shape_of(Solver* solver) noexcept nogil
cdef void start_walking(Solver* solver, Walker* walker) noexcept nogil
cdef bint continue_walk(Solver* solver, Walker* walker, uint64_t steps, bint restarts) noexcept nogil
cdef bint walk_to_model(Solver* solver, Walker* walker, uint64_t steps) noexcept nogil
cdef void improve_phases(Solver* solver) noexcept nogil
cdef void walk_as_inprocessor(Solver* solver, Turn* turn) noexcept nogil
