"""Joining listed models back to the root and checking them, 64 at a time.

`lanes` has a word for each variable of the input, at its number. Each bit of the word belongs to one model.
A row is one model: a bit for each of some variables, the first in the lowest bit.
"""

from treengeling.nodes.count.counter cimport row_bytes


cdef void read_rows(const uint8_t* rows, size_t count, Numbers variables, uint64_t* lanes) noexcept nogil:
    cdef size_t column, lane, width = row_bytes(variables.size)
    cdef uint64_t word
    for column in range(variables.size):
        word = 0
        for lane in range(count):
            word |= <uint64_t> (rows[lane * width + (column >> 3)] >> (column & 7) & 1) << lane
        lanes[variables.data[column]] = word


cdef void write_rows(uint8_t* rows, size_t count, Numbers variables, const uint64_t* lanes) noexcept nogil:
    """The rows start as zeros."""
    cdef size_t column, lane, width = row_bytes(variables.size)
    cdef uint64_t word
    for column in range(variables.size):
        word = lanes[variables.data[column]]
        for lane in range(count):
            rows[lane * width + (column >> 3)] |= (word >> lane & 1) << (column & 7)


cdef inline uint64_t true_lanes(int32_t literal, const uint64_t* lanes) noexcept nogil:
    return lanes[literal] if literal > 0 else ~lanes[-literal]


cdef void reconstruct_lanes(Numbers steps, uint64_t* lanes) noexcept nogil:
    """From the last clause back, flip the witness, its first literal, wherever the clause is false."""
    cdef size_t index = steps.size
    cdef uint64_t satisfied = 0
    cdef int32_t literal
    while index:
        index -= 1
        literal = steps.data[index]
        satisfied = satisfied | true_lanes(literal, lanes) if literal else 0
        if literal and (index == 0 or steps.data[index - 1] == 0):
            lanes[literal if literal > 0 else -literal] ^= ~satisfied


cdef uint64_t falsified_lanes(Numbers clauses, Numbers xors, const uint64_t* lanes) noexcept nogil:
    cdef uint64_t falsified = 0, satisfied = 0
    cdef int32_t literal
    for literal in clauses.data[:clauses.size]:
        falsified |= 0 if literal else ~satisfied
        satisfied = satisfied | true_lanes(literal, lanes) if literal else 0
    for literal in xors.data[:xors.size]:
        falsified |= 0 if literal else ~satisfied
        satisfied = satisfied ^ true_lanes(literal, lanes) if literal else 0
    return falsified


cdef uint64_t lanes_below_bounds(Numbers lists, const int32_t* bounds, const uint64_t* lanes) noexcept nogil:
    """Each lane counts in binary, from minus the bound on. It has reached the bound if that overflows."""
    cdef uint64_t digits[32]
    cdef uint64_t carry, reached, below = 0
    cdef size_t place, index = 0
    while index < lists.size:
        for place in range(32):
            digits[place] = -(<uint64_t> -bounds[0] >> place & 1)
        reached = 0 if bounds[0] else ~0ULL
        while lists.data[index]:
            carry, place = true_lanes(lists.data[index], lanes), 0
            while carry and place < 32:
                digits[place], carry = digits[place] ^ carry, digits[place] & carry
                place += 1
            reached |= carry
            index += 1
        below |= ~reached
        index += 1
        bounds += 1
    return below
