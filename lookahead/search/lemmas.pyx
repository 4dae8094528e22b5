"""The proof of look-ahead search. Each lemma holds under the cube and the decisions, and goes with them."""

from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, variable_of
from treengeling.nodes.base.vectors cimport Bytes, append_bytes, reserve_bytes
from treengeling.nodes.state.proof cimport ADD, DELETE, MAX_LITERAL_BYTES, encode


cdef void write_lemma(Lemmas* lemmas, Literal first, Literal second) noexcept nogil:
    """Write the clause of these external literals and the suffix. The second may be NO_LITERAL."""
    require(first != NO_LITERAL and variable_of(first) != variable_of(second))
    cdef size_t start = lemmas.piece.size
    if lemmas.enabled:
        write_addition(lemmas, first, second)
        if lemmas.suffix.size or second != NO_LITERAL:
            defer_deletion(lemmas, start, lemmas.piece.size)


cdef void extend_suffix(Lemmas* lemmas, Literal external) noexcept nogil:
    cdef Bytes* suffix = &lemmas.suffix
    if lemmas.enabled:
        reserve_bytes(suffix, MAX_LITERAL_BYTES)
        suffix.size = encode(suffix.data + suffix.size, &lemmas.names, external) - suffix.data


cdef void write_refutation(Lemmas* lemmas, size_t deletions_size, bint is_temporary) noexcept nogil:
    """Write the suffix alone as a lemma. It replaces the lemmas from `deletions_size` on."""
    cdef size_t start = lemmas.piece.size
    if not lemmas.enabled:
        return
    write_addition(lemmas, NO_LITERAL, NO_LITERAL)
    cdef size_t end = lemmas.piece.size
    write_deletions(lemmas, deletions_size)
    if is_temporary:
        defer_deletion(lemmas, start, end)


cdef void write_deletions(Lemmas* lemmas, size_t kept) noexcept nogil:
    require(kept <= lemmas.deletions.size)
    if lemmas.deletions.size > kept:
        append_bytes(&lemmas.piece, lemmas.deletions.data + kept, lemmas.deletions.size - kept)
        lemmas.deletions.size = kept


cdef inline void write_addition(Lemmas* lemmas, Literal first, Literal second) noexcept nogil:
    reserve_bytes(&lemmas.piece, 2 + 2 * MAX_LITERAL_BYTES + lemmas.suffix.size)
    cdef uint8_t* end = lemmas.piece.data + lemmas.piece.size
    end[0] = ADD
    end += 1
    if first != NO_LITERAL:
        end = encode(end, &lemmas.names, first)
    if second != NO_LITERAL:
        end = encode(end, &lemmas.names, second)
    if lemmas.suffix.size:
        memcpy(end, lemmas.suffix.data, lemmas.suffix.size)
    end += lemmas.suffix.size
    end[0] = 0
    lemmas.piece.size = end + 1 - lemmas.piece.data


cdef inline void defer_deletion(Lemmas* lemmas, size_t start, size_t end) noexcept nogil:
    require(start < end <= lemmas.piece.size and lemmas.piece.data[start] == ADD)
    cdef size_t record = lemmas.deletions.size
    append_bytes(&lemmas.deletions, lemmas.piece.data + start, end - start)
    lemmas.deletions.data[record] = DELETE
