from treengeling.proofs.checker.state cimport LiteralSet, State


cdef int is_implied(State* state) except -1 nogil
cdef int has_equal_clause(State* state, const LiteralSet* clause) except -1 nogil
cdef int negation_conflicts(State* state, const LiteralSet* clause) except -1 nogil
