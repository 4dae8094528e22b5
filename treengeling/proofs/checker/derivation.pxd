from libc.stdint cimport uint32_t

from treengeling.proofs.checker.buffers cimport Words
from treengeling.proofs.checker.literals cimport Literal
from treengeling.proofs.checker.state cimport State
from treengeling.proofs.checker.store cimport ClauseRef


# One check. Its literals and its witness follow the header, and then its antecedents in the order in which
# they propagate. In a RAT check, NO_CLAUSE and a candidate come before the antecedents of each resolvent.
cdef struct Entry:
    ClauseRef ref  # NO_CLAUSE for a goal
    uint32_t size
    uint32_t witness_size

cdef enum:
    ENTRY_WORDS = 3


# An entry of the trimmed proof, and the clauses that no later one uses.
cdef struct Step:
    const Entry* entry
    const ClauseRef* antecedents
    size_t antecedent_count
    const ClauseRef* last_used
    size_t last_used_count


cdef int open_entry(State* state, ClauseRef ref, const Words* literals, const Words* witness) except -1 nogil
cdef int trim(State* state, bint is_backward, Words* plan) except -1 nogil
cdef Step next_step(const State* state, Words* plan) noexcept nogil


cdef inline const Literal* literals_in(const Entry* entry) noexcept nogil:
    return <const Literal*> (entry + 1)
