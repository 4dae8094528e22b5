"""What is left of the formula at one level of the search, over densely numbered variables."""

from libc.stdint cimport uint32_t

from treengeling.lookahead.search.lanes cimport PAIRS, Lanes, spread, words_of
from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Variable, is_negative, literal_of, variable_of
from treengeling.nodes.base.vectors cimport Words

# Four times a literal, which is its byte offset in an array of words.
ctypedef uint32_t Code

cdef enum:
    NEGATION = 4  # the bit that negates a code
    RUN_HEADER = 2  # the size of the run's clauses, and its number of words
    MAX_UNROLLED = 5


# What holds under each assumption.
cdef struct LaneValues:
    Lanes live  # the lanes in use
    Lanes* rows  # by literal: the lanes in which it is true
    Words storage


cdef struct Residue:
    bint present  # False if the residue was dropped to save memory
    Words clauses  # runs of clauses of one size
    Words names  # by variable, rising: the external one
    Words weights  # floats, by literal: how much the formula shrinks when it becomes true; 0 if it is pure
    Variable assumed[PAIRS]  # by pair of lanes
    LaneValues values


cdef struct ClauseRun:
    uint32_t size
    const Code* first
    const Code* end


cdef void reserve_values(LaneValues* values, size_t variables) noexcept nogil
cdef void clear_values(Residue* residue) noexcept nogil
cdef void drop_residue(Residue* residue) noexcept nogil
cdef size_t bytes_of(const Residue* residue) noexcept nogil
cdef Literal find_literal(const Residue* residue, Literal external) noexcept nogil


cdef inline ClauseRun before_runs(const Words* clauses) noexcept nogil:
    return ClauseRun(0, NULL, clauses.data)


cdef inline bint next_run(const Words* clauses, ClauseRun* run) noexcept nogil:
    if clauses.size == 0 or run.end == clauses.data + clauses.size:
        return False
    run.size = run.end[0]
    run.first = run.end + RUN_HEADER
    run.end = run.first + run.end[1]
    require(run.end <= clauses.data + clauses.size)
    return True


cdef inline Lanes* row_at(const Lanes* rows, size_t code) noexcept nogil:
    return <Lanes*> (<char*> rows + 8 * code)


cdef inline float* float_at(const float* floats, size_t code) noexcept nogil:
    return <float*> (<char*> floats + code)


cdef inline float* weights_of(const Residue* residue) noexcept nogil:
    return <float*> residue.weights.data


cdef inline bint is_fact(const LaneValues* values, Literal literal) noexcept nogil:
    """Whether the literal is true with no assumption."""
    return words_of(values.rows + literal)[0] & 1


cdef inline void assign_fact(LaneValues* values, Literal literal) noexcept nogil:
    values.rows[literal] = ~spread(0)


cdef inline Literal assumption_of(const Residue* residue, uint32_t lane) noexcept nogil:
    require(2 <= lane < 2 * PAIRS)
    return literal_of(residue.assumed[lane >> 1], lane & 1)


cdef inline Literal external_of(const Residue* residue, Literal literal) noexcept nogil:
    require(variable_of(literal) < residue.names.size)
    return literal_of(residue.names.data[variable_of(literal)], is_negative(literal))
