"""Counts of any size, without the GIL."""

from libc.stdint cimport uint64_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.vectors cimport push, reserve


cdef void add_power(Natural* number, uint32_t exponent) noexcept nogil:
    """Of two."""
    pad(number, exponent // 32 + 1)
    carry_from(number, exponent // 32, 1u << exponent % 32)


cdef void add(Natural* number, const Natural* other) noexcept nogil:
    cdef uint64_t carry = 0
    cdef size_t place
    pad(number, other.size)
    for place in range(other.size):
        carry += <uint64_t> number.data[place] + other.data[place]
        number.data[place] = <uint32_t> carry
        carry >>= 32
    carry_from(number, other.size, carry)


cdef void multiply(Natural* number, const Natural* other, Natural* scratch) noexcept nogil:
    cdef uint64_t carry, digit
    cdef size_t place, step
    require(number != other and scratch != number and scratch != other)
    scratch.size = 0
    pad(scratch, number.size + other.size)
    for place in range(number.size):
        carry, digit = 0, number.data[place]
        if not digit:  # as in a power of two
            continue
        for step in range(other.size):
            carry += digit * other.data[step] + scratch.data[place + step]
            scratch.data[place + step] = <uint32_t> carry
            carry >>= 32
        scratch.data[place + other.size] = carry
    while scratch.size and not scratch.data[scratch.size - 1]:
        scratch.size -= 1
    number[0], scratch[0] = scratch[0], number[0]


cdef inline void pad(Natural* number, size_t size) noexcept nogil:
    if number.size < size:
        reserve(number, size - number.size)
        memset(number.data + number.size, 0, (size - number.size) * sizeof(uint32_t))
        number.size = size


cdef inline void carry_from(Natural* number, size_t place, uint64_t carry) noexcept nogil:
    while carry and place < number.size:
        carry += number.data[place]
        number.data[place] = <uint32_t> carry
        carry >>= 32
        place += 1
    if carry:
        push(number, carry)
