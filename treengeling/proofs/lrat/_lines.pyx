"""Binary LRAT as a stream of numbers: making it, giving its clauses other ids, and spelling it out."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from treengeling.proofs.checker.output cimport (
    Output, put_byte, put_code, put_decimal, release_output, take_output,
)


def packed(bytes codes not None) -> bytes:
    cdef const uint64_t* numbers = <const uint64_t*> <const char*> codes
    cdef size_t count = len(codes) // sizeof(uint64_t)
    cdef Output output = Output(NULL, 0, 0)
    cdef uint64_t code
    try:
        with nogil:
            for code in numbers[:count]:
                put_code(&output, code)
        return take_output(&output)
    finally:
        release_output(&output)


def renumbered(bytes lines not None, bytes table not None, int64_t offset) -> bytes:
    cdef const int64_t* ids = <const int64_t*> <const char*> table
    cdef uint64_t code, listed = len(table) // sizeof(int64_t)
    cdef const uint8_t* read = lines
    cdef const uint8_t* end = read + len(lines)
    cdef Output output = Output(NULL, 0, 0)
    try:
        with nogil:
            while read < end:
                put_byte(&output, read[0])
                if next_code(&read) == c"a":
                    put_code(&output, new_code(next_code(&read), ids, listed, offset))
                    while read[0]:
                        put_byte(&output, read[0])
                        read += 1
                    put_code(&output, next_code(&read))
                code = 1
                while code:
                    code = next_code(&read)
                    put_code(&output, new_code(code, ids, listed, offset))
        return take_output(&output)
    finally:
        release_output(&output)


def as_text(bytes lines not None, uint64_t last_id) -> bytes:
    cdef const uint8_t* read = lines
    cdef const uint8_t* end = read + len(lines)
    cdef Output output = Output(NULL, 0, 0)
    try:
        with nogil:
            while read < end:
                if next_code(&read) == c"a":
                    last_id = next_code(&read) >> 1
                    put_decimal(&output, 2 * last_id)
                    spell_list(&read, &output)
                else:
                    put_decimal(&output, 2 * last_id)
                    put_byte(&output, c"d")
                    put_byte(&output, c" ")
                spell_list(&read, &output)
                output.data[output.size - 1] = <uint8_t> c"\n"
        return take_output(&output)
    finally:
        release_output(&output)


cdef int spell_list(const uint8_t** read, Output* output) except -1 nogil:
    cdef uint64_t code = 1
    while code:
        code = next_code(read)
        put_decimal(output, code)
    return 0


cdef inline uint64_t new_code(
    uint64_t code, const int64_t* ids, uint64_t listed, int64_t offset
) noexcept nogil:
    return 2 * (ids[code >> 1] if code >> 1 < listed else <int64_t> (code >> 1) + offset) + (code & 1)


cdef inline uint64_t next_code(const uint8_t** read) noexcept nogil:
    cdef uint64_t code = 0, shift = 0
    cdef uint8_t byte = 128
    while byte > 127:
        byte = read[0][0]
        read[0] += 1
        code |= <uint64_t> (byte & 127) << shift
        shift += 7
    return code
