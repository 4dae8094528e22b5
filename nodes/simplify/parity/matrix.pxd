from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport lowest_bit, require
from treengeling.nodes.base.vectors cimport Keys, Words
from treengeling.nodes.simplify.parity.equations cimport Equations, Term
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef enum:
    NO_TERM = 0x7fffffff

# Which terms connect equations.
cdef enum Reach:
    NO_TERMS
    LOCAL_TERMS
    ALL_TERMS

# What a term is to the matrix.
cdef enum:
    COLUMN
    LINK  # it joined two equations into one row, and follows from the other terms
    LOOP  # its two equations were joined already, so it may have either value


cdef struct TermState:
    uint32_t occurrences
    uint32_t index  # its column, once the matrix is laid out
    uint8_t role
    bint unknown  # for `order_definitions`


cdef struct Matrix:
    const Equations* equations
    Words system  # offsets of the equations that it is made of
    Words terms  # all of theirs
    Words columns  # terms
    Words row_of  # by position in `system`
    TermState* states  # by term; zero outside `terms`
    uint64_t* bits  # the rows; the first word of each is its right-hand side
    size_t rows
    size_t width  # in words
    size_t stride  # with a proof, a row is followed by a bit for each of the first rows that it is the sum of
    uint64_t proof_budget  # steps


# The value of a term follows from an equation, or from the row of which it is the pivot.
cdef struct Definition:
    Term term
    bint by_row
    uint32_t source  # the equation's offset, or the row

cdef enum:
    DEFINITION_WORDS = 3


cdef Matrix new_matrix(const Equations* equations, uint64_t proof_budget) noexcept nogil
cdef void release_matrix(Matrix* matrix) noexcept nogil
cdef Keys group_by_system(const Equations* equations, Reach reach) noexcept nogil
cdef size_t take_system(Matrix* matrix, const Keys* grouped, size_t start) noexcept nogil
cdef void lay_out(Solver* solver, Matrix* matrix, Reach links) noexcept nogil
cdef bint reduce_rows(Solver* solver, Matrix* matrix, const Turn* turn) noexcept nogil
cdef bint list_row(const Matrix* matrix, const uint64_t* row, size_t max_size, Words* terms) noexcept nogil
cdef Words list_summands(const Matrix* matrix, const uint64_t* row) noexcept nogil
cdef Words order_definitions(Solver* solver, Matrix* matrix) noexcept nogil


cdef inline uint64_t* row_at(const Matrix* matrix, size_t row) noexcept nogil:
    require(row < matrix.rows)
    return matrix.bits + row * matrix.stride


cdef inline size_t first_word(const Matrix* matrix, const uint64_t* row) noexcept nogil:
    """The first that has a term, or the width."""
    cdef size_t word = 1
    while word < matrix.width and not row[word]:
        word += 1
    return word


cdef inline Term pivot_of(const Matrix* matrix, size_t row) noexcept nogil:
    """NO_TERM for an empty row."""
    cdef size_t word = first_word(matrix, row_at(matrix, row))
    if word == matrix.width:
        return NO_TERM
    return matrix.columns.data[64 * (word - 1) + lowest_bit(row_at(matrix, row)[word])]


cdef inline bint is_affordable(const Solver* solver, const Matrix* matrix, const Turn* turn) noexcept nogil:
    """Whether the turn has at least the steps to look for each pivot's column in all rows."""
    cdef uint64_t least = min(matrix.rows, matrix.columns.size) * (1 + matrix.rows // 8)
    return solver.statistics.steps + least < turn.limit


cdef inline Definition* definition_at(const Words* definitions, size_t index) noexcept nogil:
    return <Definition*> definitions.data + index
