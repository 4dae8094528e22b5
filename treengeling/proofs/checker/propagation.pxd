from libc.stdint cimport uint32_t

from treengeling.proofs.checker.literals cimport Literal, negate
from treengeling.proofs.checker.state cimport Assignment, State, assignment_of
from treengeling.proofs.checker.store cimport ClauseRef


cdef int watch_clause(State* state, ClauseRef ref) except -1 nogil
cdef int note_stale_clause(State* state) except -1 nogil
cdef int drop_stale_watches(State* state) except -1 nogil
cdef long long propagate(State* state) except -1 nogil
cdef void backtrack(State* state, size_t size) noexcept nogil


cdef inline void assign(State* state, Literal literal, ClauseRef reason) noexcept nogil:
    cdef Assignment* assignment = assignment_of(state, literal)
    assignment.reason = reason
    assignment.position = <uint32_t> state.trail.size
    assignment.level = <uint32_t> state.trail.levels.size
    state.trail.values[literal] = 1
    state.trail.values[negate(literal)] = -1
    state.trail.literals[state.trail.size] = literal
    state.trail.size += 1
