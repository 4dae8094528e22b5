from libc.stdint cimport uint32_t

from treengeling.nodes.base.vectors cimport Words

ctypedef Words Natural  # 32-bit digits, the lowest first and the highest not zero


cdef void add_power(Natural* number, uint32_t exponent) noexcept nogil
cdef void add(Natural* number, const Natural* other) noexcept nogil
cdef void multiply(Natural* number, const Natural* other, Natural* scratch) noexcept nogil
