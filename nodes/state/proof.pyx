"""Binary DRAT records, in the input's variable numbers and with the node's negated cube appended."""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport is_negative, variable_of
from treengeling.nodes.base.vectors cimport reserve_bytes
from treengeling.nodes.state.externals cimport to_external


cdef enum:
    MAX_LITERAL_BYTES = 5


cdef void write_record(
    Bytes* target, uint8_t kind, Span literals, const Proof* proof, const Externals* externals
) noexcept nogil:
    cdef Literal literal
    reserve_bytes(target, 2 + MAX_LITERAL_BYTES * (literals.size + proof.negated_cube.size))
    cdef uint8_t* end = target.data + target.size
    end[0] = kind
    end += 1
    for literal in literals.data[:literals.size]:
        end = encode(end, externals, to_external(externals, literal))
    for literal in proof.negated_cube.data[:proof.negated_cube.size]:
        end = encode(end, externals, literal)
    end[0] = 0
    target.size = end + 1 - target.data


cdef inline uint8_t* encode(uint8_t* end, const Externals* externals, Literal external) noexcept nogil:
    cdef uint32_t code = 2 * externals.names.data[variable_of(external)] + is_negative(external)
    while code > 127:
        end[0] = <uint8_t> (code | 128)
        end += 1
        code >>= 7
    end[0] = <uint8_t> code
    return end + 1
