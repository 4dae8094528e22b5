"""Variables count from 0; a literal is twice its variable, plus one if it is negative."""

from libc.stdint cimport int8_t, int32_t, uint32_t

ctypedef uint32_t Variable
ctypedef uint32_t Literal
ctypedef int8_t Value  # 1 true, -1 false, 0 unassigned

cdef enum:
    NO_LITERAL = 0x7fffffff
    NO_VARIABLE = 0x7fffffff


cdef inline Literal positive(Variable variable) noexcept nogil:
    return variable << 1


cdef inline Literal negate(Literal literal) noexcept nogil:
    return literal ^ 1u


cdef inline Variable variable_of(Literal literal) noexcept nogil:
    return literal >> 1


cdef inline bint is_negative(Literal literal) noexcept nogil:
    return literal & 1u


cdef inline Literal literal_of(Variable variable, bint negative) noexcept nogil:
    return variable << 1 | <uint32_t> negative


cdef inline Literal negate_if(Literal literal, bint condition) noexcept nogil:
    return literal ^ <uint32_t> condition


cdef inline Value sign_of(Literal literal) noexcept nogil:
    return -1 if is_negative(literal) else 1


cdef inline Literal from_signed(int32_t number) noexcept nogil:
    """From DIMACS notation, where variables count from 1."""
    return literal_of((-number if number < 0 else number) - 1, number < 0)


cdef inline int32_t to_signed(Literal literal) noexcept nogil:
    return sign_of(literal) * <int32_t> (variable_of(literal) + 1)
