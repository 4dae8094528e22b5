from libc.stdint cimport uint32_t

from treengeling.proofs.checker.state cimport State
from treengeling.proofs.checker.store cimport NO_CLAUSE, ClauseRef

cdef enum:
    INPUT_SLOT = 0  # where `load_formula` puts the clauses; the index counts them from 1


cdef long long load_formula(State* state, literals, uint32_t tier) except -1
cdef ClauseRef insert_clause(State* state, uint32_t tier) except 0 nogil
cdef ClauseRef add_clause(State* state, uint32_t tier) except 0 nogil
cdef int propagate_top_level(State* state, uint32_t tier) except -1 nogil
cdef long long delete_clause(State* state) except -1 nogil
cdef int activate(State* state, ClauseRef ref) except -1 nogil
cdef int deactivate(State* state, ClauseRef ref) except -1 nogil
cdef int connect(State* state, ClauseRef ref) except -1 nogil
cdef int collect_garbage_if_due(State* state) except -1 nogil


cdef inline bint is_refuted(const State* state) noexcept nogil:
    return state.conflict != NO_CLAUSE
