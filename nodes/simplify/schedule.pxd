from libc.stdint cimport uint32_t

from treengeling.nodes.solver cimport Solver, search_steps


cdef enum Strength:
    IN_SEARCH  # budgets follow the search steps
    BEFORE_SEARCH  # budgets follow the formula's size
    FULL_STRENGTH  # and no delay holds


cdef bint simplify(Solver* solver, Strength strength, bint is_last) noexcept nogil
cdef const char* inprocessor_name(uint32_t row) noexcept nogil


cdef inline bint simplification_is_due(const Solver* solver) noexcept nogil:
    return (
        solver.statistics.conflicts >= solver.rounds.next_round
        and search_steps(solver) >= solver.rounds.earliest and solver.options.simplify
    )
