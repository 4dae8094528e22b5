from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.literals cimport Literal, Value, Variable, is_negative, literal_of, variable_of
from treengeling.nodes.base.random cimport Random
from treengeling.nodes.base.vectors cimport Keys, Words
from treengeling.nodes.solver cimport Status
from treengeling.nodes.state.arena cimport Span
from treengeling.nodes.state.queue cimport Link, Queue


cdef enum:
    CAPACITY = 1024  # variables
    RECORD_WORDS = 6
    NO_RECORD = 0x7fffffff

# `Record.flags`
cdef enum:
    LEARNED = 1
    IN_CORE = 2  # only while a core is being collected
    WRITTEN = 4  # the caller has put it in the proof


# A clause. Its literals follow, and then the records that it was resolved from.
cdef struct Record:
    uint32_t size
    uint32_t antecedents
    uint32_t flags
    uint32_t origin  # of a given clause; the meaning is the caller's
    uint32_t next[2]  # in the watch lists of its first two literals


# Its variables are numbered in the order in which the given clauses bring them up.
cdef struct Embedded:
    uint32_t* inward  # by variable of the host: one more than its number here, or 0
    Variable outward[CAPACITY]
    uint32_t variables
    Words records
    uint32_t refutation  # a record that is false at level 0, or NO_RECORD
    Literal failed  # the assumption that the last call found false
    bint keeps_antecedents
    uint64_t visits  # of clauses and variables, since the caller last took them
    uint32_t watches[2 * CAPACITY]  # by literal: the first record of its list
    Value values[2 * CAPACITY]
    Literal trail[CAPACITY]
    uint32_t assigned
    uint32_t propagated
    uint32_t level
    uint32_t levels[CAPACITY]
    uint32_t reasons[CAPACITY]
    uint8_t negative[CAPACITY]  # the phases
    uint8_t seen[CAPACITY]
    Link links[CAPACITY]
    Queue queue
    Random random
    Words learned
    Words resolved


cdef Embedded* new_embedded(uint32_t host_variables, uint64_t seed, bint keeps_antecedents) noexcept nogil
cdef void release_embedded(Embedded* embedded) noexcept nogil
cdef void clear_embedded(Embedded* embedded) noexcept nogil
cdef Literal embed_literal(Embedded* embedded, Literal host) noexcept nogil
cdef void embed_clause(Embedded* embedded, Span host, Literal omitted, uint32_t origin) noexcept nogil
cdef Status solve_embedded(Embedded* embedded, Span assumptions, uint32_t conflicts) noexcept nogil
cdef void collect_core(Embedded* embedded, Keys* core) noexcept nogil


cdef inline Record* record_at(const Embedded* embedded, uint32_t offset) noexcept nogil:
    return <Record*> (embedded.records.data + offset)


cdef inline Span record_literals(const Record* record) noexcept nogil:
    return Span(<Literal*> (record + 1), record.size)


cdef inline Literal to_host(const Embedded* embedded, Literal literal) noexcept nogil:
    return literal_of(embedded.outward[variable_of(literal)], is_negative(literal))


cdef inline uint64_t take_steps(Embedded* embedded) noexcept nogil:
    """All its data is in the cache, so a visit takes about half as long as a step of the host."""
    cdef uint64_t steps = embedded.visits // 2
    embedded.visits = 0
    return steps
