from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.literals cimport Literal, is_negative, variable_of
from treengeling.nodes.base.vectors cimport Bytes, Words
from treengeling.nodes.state.arena cimport Span
from treengeling.nodes.state.externals cimport Externals


cdef enum:
    ADD = 97
    DELETE = 100
    TRUST = 116  # for the online checker alone: a lemma of a technique that is not traced

cdef enum:
    MAX_LITERAL_BYTES = 5


cdef struct Proof:
    bint enabled
    Bytes piece  # written since the job last took it
    Bytes held  # the deletions of this node's units, kept until it splits or closes
    Words negated_cube  # external literals


cdef void write_record(
    Bytes* target, uint8_t kind, Span literals, const Proof* proof, const Externals* externals
) noexcept nogil


cdef inline uint8_t* encode(uint8_t* end, const Words* names, Literal external) noexcept nogil:
    cdef uint32_t code = 2 * names.data[variable_of(external)] + is_negative(external)
    while code > 127:
        end[0] = <uint8_t> (code | 128)
        end += 1
        code >>= 7
    end[0] = <uint8_t> code
    return end + 1
