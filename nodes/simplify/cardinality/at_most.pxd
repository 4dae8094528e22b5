from libc.stdint cimport int32_t, uint32_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.simplify.occurrences cimport Occurrences
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport Span
from treengeling.nodes.state.rounds cimport Turn


cdef enum:
    AT_MOST_WORDS = 5
    NO_PART = 0x7fffffff


# At most `bound` of the literals that follow the header are true.
cdef struct AtMost:
    uint32_t size
    int32_t bound
    bint removed
    uint32_t parts[2]  # the offsets of those that it is the sum of, or NO_PART


cdef Words extract_at_most(Solver* solver, Occurrences* occurrences, const Turn* turn) noexcept nogil
cdef void append_negated(Words* constraints, Span members, uint32_t bound) noexcept nogil


cdef inline AtMost* at_most_at(const Words* constraints, size_t offset) noexcept nogil:
    return <AtMost*> (constraints.data + offset)


cdef inline Literal* bounded_literals(const AtMost* constraint) noexcept nogil:
    return <Literal*> (constraint + 1)
