from libc.stdint cimport uint32_t

from treengeling.nodes.solver cimport Solver


cdef bint simplify(Solver* solver, bint full_strength) noexcept nogil
cdef const char* inprocessor_name(uint32_t row) noexcept nogil


cdef inline bint simplification_is_due(const Solver* solver) noexcept nogil:
    return solver.statistics.conflicts >= solver.rounds.next_round and solver.options.simplify
