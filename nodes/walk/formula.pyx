"""The walker's own copy of the clauses, with full occurrence lists. It never changes."""

from libc.stdint cimport UINT32_MAX, uint32_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport prefetch, require
from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.memory cimport allocate, reallocate, release, run_out_of_memory
from treengeling.nodes.base.vectors cimport Words, no_words
from treengeling.nodes.walk.uniform cimport tally_shape


cdef enum:
    PREFETCH_DISTANCE = 32  # in literals


cdef void build_formula(Formula* formula, uint32_t variables, Words* clauses) noexcept nogil:
    """It takes the memory of `clauses`, and leaves them empty."""
    if clauses.size > UINT32_MAX:
        run_out_of_memory()
    formula.variables = variables
    formula.occurrence_starts = <uint32_t*> allocate((2 * <size_t> variables + 1) * sizeof(uint32_t))
    formula.shape = tally_shape(variables, clauses, formula.occurrence_starts)
    cdef uint32_t total = 0
    cdef Literal literal
    for literal in range(2 * variables + 1):
        total += formula.occurrence_starts[literal]
        formula.occurrence_starts[literal] = total
    formula.clauses = clauses.size - total
    formula.clause_starts = <uint32_t*> allocate((formula.clauses + 1) * sizeof(uint32_t))
    drop_sizes(formula, clauses.data)
    formula.literals = <Literal*> reallocate(
        clauses.data, (<size_t> total + PREFETCH_DISTANCE) * sizeof(Literal)
    )
    memset(formula.literals + total, 0, PREFETCH_DISTANCE * sizeof(Literal))
    clauses[0] = no_words()
    formula.occurrences = <ClauseIndex*> allocate(total * sizeof(ClauseIndex))
    list_occurrences(formula)


cdef void drop_sizes(Formula* formula, uint32_t* words) noexcept nogil:
    """The literals close up at the start of `words`."""
    cdef const uint32_t* record = words
    cdef uint32_t index, size, moved = 0
    cdef ClauseIndex clause
    for clause in range(formula.clauses):
        size = record[0]
        require(size >= 2)
        for index in range(size):
            require(record[1 + index] < 2 * formula.variables)
            words[moved + index] = record[1 + index]
        moved += size
        formula.clause_starts[clause + 1] = moved
        record += 1 + size


cdef void list_occurrences(Formula* formula) noexcept nogil:
    """Each list is filled backwards, which moves its offset from its end to its start."""
    cdef const Literal* literals = formula.literals
    cdef uint32_t* starts = formula.occurrence_starts
    cdef ClauseIndex clause = 0
    cdef size_t index
    for index in range(formula.clause_starts[formula.clauses]):
        prefetch(starts + literals[index + PREFETCH_DISTANCE])
        prefetch(formula.occurrences + starts[literals[index + PREFETCH_DISTANCE // 2]])
        clause += index == formula.clause_starts[clause + 1]
        starts[literals[index]] -= 1
        formula.occurrences[starts[literals[index]]] = clause


cdef void release_formula(Formula* formula) noexcept nogil:
    release(formula.literals)
    release(formula.clause_starts)
    release(formula.occurrences)
    release(formula.occurrence_starts)
