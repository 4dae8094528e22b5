from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.simplify.occurrences cimport Occurrences
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn


cdef enum:
    # `Gate.kind`
    AND
    XOR
    IF_THEN_ELSE
    MERGED  # it has nothing more to give

cdef enum:
    GATE_WORDS = 4


# The inputs follow the header.
cdef struct Gate:
    uint32_t kind
    uint32_t room  # the inputs that it started with
    uint32_t size
    Literal output


cdef Words extract_gates(Solver* solver, Occurrences* occurrences, Turn* turn) noexcept nogil


cdef inline Gate* gate_at(const Words* gates, size_t offset) noexcept nogil:
    return <Gate*> (gates.data + offset)


cdef inline Literal* inputs_of(const Gate* gate) noexcept nogil:
    return <Literal*> (gate + 1)
