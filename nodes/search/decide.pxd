from treengeling.nodes.base.literals cimport Value, Variable, positive
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.heap cimport pop_top, top


cdef void decide(Solver* solver) noexcept nogil


cdef inline Variable next_variable(Solver* solver) noexcept nogil:
    """The first unassigned variable in the order of the current mode. There must be one."""
    cdef const Value* values = solver.trail.values
    cdef Variable variable
    if solver.mode.stable:
        while values[positive(top(&solver.heap))]:
            pop_top(&solver.heap)
        return top(&solver.heap)
    variable = solver.queue.cursor
    while values[positive(variable)]:
        variable = solver.queue.links[variable].older
    solver.queue.cursor = variable
    return variable
