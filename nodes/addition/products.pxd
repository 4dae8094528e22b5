from libc.stdint cimport int64_t, uint32_t, uint64_t

from treengeling.nodes.addition.clause_set cimport ClauseSet
from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.state.arena cimport ClauseRef


# A clause that has another literal in the place of the first factor, and is otherwise that of a row.
cdef struct Match:
    Literal literal
    ClauseRef ref
    uint32_t row
    uint32_t older  # one more than the index of the literal's match before this one


# A clause with the first factor.
cdef struct Row:
    ClauseRef ref
    uint32_t start  # of its matches
    uint32_t end
    uint32_t factors  # how many factors, from the first on, the row has a clause for


cdef struct Candidate:
    uint32_t rows  # how many live rows the literal has a match in
    uint32_t newest  # one more than the index of its last match
    uint64_t closeness  # one more than its walks to the first factor, or 0 until that is needed
    bint chosen


# The formula has the clause (factor, rest) for each factor and for the rest of each live row.
cdef struct Product:
    Words factors
    Words live  # indices of rows
    Words rows
    Words matches
    Words literals  # those that have a match
    Candidate* candidates  # by literal
    uint64_t* walks[2]  # by variable: the walks of one edge and of two from the first factor
    Words reached[2]  # where they are not zero
    uint64_t ties


cdef void start_product(Product* product, const ClauseSet* formula) noexcept nogil
cdef void find_product(Product* product, ClauseSet* formula, Literal first, int64_t least_gain) noexcept nogil


cdef inline Row* row_at(const Product* product, uint32_t index) noexcept nogil:
    return <Row*> product.rows.data + index


cdef inline Match* match_at(const Product* product, uint32_t index) noexcept nogil:
    return <Match*> product.matches.data + index


cdef inline int64_t gain_of(int64_t factors, int64_t rows) noexcept nogil:
    """The clauses that a new variable saves."""
    return factors * rows - factors - rows
