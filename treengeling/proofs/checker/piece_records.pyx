"""What a piece's records have beyond DRAT: hints, and in the root's piece witnesses.

Before a lemma there may be hints: `h`, their number and that many hashes, all as 32-bit words.
"""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy, memset

from treengeling.proofs.checker.buffers cimport release_words
from treengeling.proofs.checker.reader cimport LEMMA, NO_RECORD, read_record, supply

from treengeling.errors import ProofError


def end_of_witnesses(bytes records not None) -> int:
    """Where the last lemma ends that repeats its first literal, or 0."""
    cdef const uint8_t* data = records
    cdef size_t index, end = 0, size = len(records)
    cdef int kind = LEMMA
    cdef Reader reader
    cdef Hints hints
    memset(&reader, 0, sizeof(Reader))
    reader.binary = True
    supply(&reader, data, size)
    try:
        with nogil:
            while kind != NO_RECORD:
                read_hints(&reader, &hints)
                kind = read_record(&reader)
                for index in range(1, reader.literals.size):
                    if kind == LEMMA and reader.literals.data[index] == reader.literals.data[0]:
                        end = reader.next - data
    finally:
        release_words(&reader.literals)
    return end


cdef long long read_hints(Reader* reader, Hints* hints) except -1 nogil:
    """Returns their bytes."""
    cdef const uint8_t* start = reader.next
    cdef uint32_t count = 0
    cdef size_t size
    while reader.next != reader.end and reader.next[0] == c"h":
        if reader.end - reader.next > 4:
            memcpy(&count, reader.next + 1, 4)
        size = 5 + 4 * <size_t> count
        if size > <size_t> (reader.end - reader.next):
            with gil:
                raise ProofError("the piece is cut off within its hints")
        hints[0] = Hints(reader.next + 5, count)
        reader.next += size
    return reader.next - start
