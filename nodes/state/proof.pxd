from libc.stdint cimport uint8_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.vectors cimport Bytes, Words
from treengeling.nodes.state.arena cimport Span
from treengeling.nodes.state.externals cimport Externals


cdef enum:
    ADD = 97
    DELETE = 100
    TRUST = 116  # for the online checker alone: a lemma of a technique that is not traced


cdef struct Proof:
    bint enabled
    Bytes piece  # written since the job last took it
    Bytes held  # the deletions of this node's units, kept until it splits or closes
    Words negated_cube  # external literals


cdef void write_record(
    Bytes* target, uint8_t kind, Span literals, const Proof* proof, const Externals* externals
) noexcept nogil
