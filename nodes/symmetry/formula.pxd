from libc.stdint cimport int32_t, int64_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, sign_of, variable_of
from treengeling.nodes.base.vectors cimport Bytes, Words
from treengeling.nodes.symmetry.budget cimport Budget


cdef enum:
    MAX_NUMBERS = 1 << 29  # of an input, since offsets have 32 bits


cdef struct Input:
    const int32_t* numbers
    size_t count
    uint32_t variables
    const int32_t* frozen
    size_t frozen_count


cdef struct Trace:
    Bytes proof  # binary DSR
    Bytes deletions  # these go into the proof after the current step
    Words units  # the unit clauses that simplification found, in DIMACS notation
    Words starts  # with `literals`: the clauses that the proof has
    Words literals
    Words record
    int64_t visits_left  # how many more clauses a checker may have to visit for the witnesses


cdef struct Formula:
    Trace* trace  # NULL without a proof
    Words names  # by variable: its number in the input
    Words frozen  # by variable: whether it is frozen
    Words starts  # by clause, and one more for the end
    Words literals
    bint refuted


cdef struct Occurrences:
    uint32_t* first  # by literal, and one more for the end
    uint32_t* clauses


cdef inline uint32_t clause_count(const Formula* formula) noexcept nogil:
    return formula.starts.size - 1


cdef inline const Literal* clause_at(const Formula* formula, uint32_t clause) noexcept nogil:
    return formula.literals.data + formula.starts.data[clause]


cdef inline uint32_t size_of(const Formula* formula, uint32_t clause) noexcept nogil:
    require(clause < clause_count(formula))
    return formula.starts.data[clause + 1] - formula.starts.data[clause]


cdef inline int32_t name_of(const Formula* formula, Literal literal) noexcept nogil:
    require(variable_of(literal) < formula.names.size)
    return sign_of(literal) * <int32_t> formula.names.data[variable_of(literal)]


cdef Formula read_formula(const Input* source, Budget* budget) noexcept nogil
cdef void rewrite(Formula* formula, const Value* values, Budget* budget) noexcept nogil
cdef bint assign_units_and_pure(
    const Formula* formula, Value* values, uint32_t* counts, Words* trail, Budget* budget
) noexcept nogil
cdef Occurrences list_occurrences(const Formula* formula, const uint32_t* counts) noexcept nogil
cdef void renumber(Formula* formula) noexcept nogil
