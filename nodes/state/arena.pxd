"""The clauses: a header and its literals, end to end in one array of words."""

from libc.stdint cimport uint8_t, uint16_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.memory cimport run_out_of_memory
from treengeling.nodes.base.vectors cimport Words, reserve

ctypedef uint32_t ClauseRef  # offset in words

cdef enum:
    NO_CLAUSE = 0x7fffffff  # also the most words that an arena can hold
    HEADER_WORDS = 3
    GAP = 0  # fills the words that a clause gave up when it shrank; no header starts with it
    MAX_GLUE = 0xffff
    JUST_USED = 31  # `Clause.used` counts down from here, one a reduction

cdef enum:
    REDUNDANT = 1
    GARBAGE = 2
    OWNED = 4  # this node wrote it to the proof and shares it with no clone, so may delete it there
    IGNORED = 8  # propagation passes over it
    VIVIFIED = 16
    IN_GATE = 32
    UNTRACED = 64  # for `add_clause`: it has no proof, and the online checker is to trust it
    LOCKED = 128  # during a reduction: it is a reason


cdef struct Clause:
    uint32_t size
    uint16_t glue
    uint8_t flags
    uint8_t used
    uint32_t searched  # where the last search for a new watch ended


cdef struct Span:
    Literal* data
    uint32_t size


cdef inline Clause* clause_at(const Words* arena, ClauseRef ref) noexcept nogil:
    return <Clause*> (arena.data + ref)


cdef inline Literal* literals_of(const Clause* clause) noexcept nogil:
    return <Literal*> (clause + 1)


cdef inline Span span_of(const Clause* clause) noexcept nogil:
    return Span(literals_of(clause), clause.size)


cdef inline Span span_of_words(const Words* words) noexcept nogil:
    return Span(words.data, <uint32_t> words.size)


cdef inline bint is_garbage(const Clause* clause) noexcept nogil:
    return clause.flags & GARBAGE


cdef inline bint is_redundant(const Clause* clause) noexcept nogil:
    return clause.flags & REDUNDANT


cdef inline bint contains(Span literals, Literal wanted) noexcept nogil:
    cdef Literal literal
    for literal in literals.data[:literals.size]:
        if literal == wanted:
            return True
    return False


cdef inline ClauseRef store_clause(Words* arena, Span literals, uint8_t flags, uint32_t glue) noexcept nogil:
    """Append a clause. This may move the arena, so `literals` must lie elsewhere."""
    require(literals.size >= 2)
    cdef size_t ref = arena.size
    cdef uint32_t index
    if ref + HEADER_WORDS + literals.size >= NO_CLAUSE:
        run_out_of_memory()
    reserve(arena, HEADER_WORDS + literals.size)
    arena.size += HEADER_WORDS + literals.size
    cdef Clause* clause = clause_at(arena, ref)
    clause[0] = Clause(literals.size, min(glue, <uint32_t> MAX_GLUE), flags, JUST_USED, 2)
    for index in range(literals.size):
        literals_of(clause)[index] = literals.data[index]
    return ref


cdef struct Scan:
    size_t next
    ClauseRef ref
    Clause* clause


cdef inline Scan scan_from(ClauseRef first) noexcept nogil:
    return Scan(first, NO_CLAUSE, NULL)


cdef inline Scan start_scan() noexcept nogil:
    return scan_from(0)


cdef inline bint next_stored_clause(const Words* arena, Scan* scan) noexcept nogil:
    """Advance to the next clause, be it garbage. Clauses added meanwhile are visited too."""
    while scan.next < arena.size:
        if arena.data[scan.next] == GAP:
            scan.next += 1
            continue
        scan.ref = scan.next
        scan.clause = clause_at(arena, scan.ref)
        scan.next += HEADER_WORDS + scan.clause.size
        return True
    return False


cdef inline bint next_clause(const Words* arena, Scan* scan) noexcept nogil:
    """The same, past the garbage."""
    while next_stored_clause(arena, scan):
        if not is_garbage(scan.clause):
            return True
    return False
