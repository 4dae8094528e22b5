from libc.stdint cimport int32_t, uint8_t, uint64_t


cdef enum:
    LANES = 64


cdef struct Numbers:
    const int32_t* data
    size_t size


cdef void read_rows(const uint8_t* rows, size_t count, Numbers variables, uint64_t* lanes) noexcept nogil
cdef void write_rows(uint8_t* rows, size_t count, Numbers variables, const uint64_t* lanes) noexcept nogil
cdef void reconstruct_lanes(Numbers steps, uint64_t* lanes) noexcept nogil
cdef uint64_t falsified_lanes(Numbers clauses, Numbers xors, const uint64_t* lanes) noexcept nogil
cdef uint64_t lanes_below_bounds(Numbers lists, const int32_t* bounds, const uint64_t* lanes) noexcept nogil
