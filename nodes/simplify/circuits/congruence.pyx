"""Congruence closure: gates of one kind with equivalent inputs have equivalent outputs.

Each gate is rewritten over the representatives of its inputs, put in a normal form and looked up in a
hash table. A match merges two classes, and the gates that use the absorbed one are rewritten again. The
merges become binary clauses, which the substitution of equivalent literals then takes up.
"""

from libc.stdint cimport uint32_t
from libc.string cimport memcmp

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport (
    Literal, Variable, is_negative, negate, negate_if, positive, variable_of,
)
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Words, no_words, pop, push, release_words
from treengeling.nodes.collect cimport flatten
from treengeling.nodes.simplify.cases cimport derive_by_cases
from treengeling.nodes.simplify.circuits.gate_extraction cimport (
    AND, GATE_WORDS, IF_THEN_ELSE, MERGED, XOR, Gate, extract_gates, gate_at, inputs_of,
)
from treengeling.nodes.simplify.occurrences cimport (
    IRREDUNDANT_CLAUSES, Occurrences, connect_clauses, release_occurrences,
)
from treengeling.nodes.solver cimport is_stopped
from treengeling.nodes.state.arena cimport Span
from treengeling.nodes.state.watches cimport Watch, push_watch, watch_count, watches_of


# The watch list of each representative's positive literal holds the offsets of the gates that use it.
cdef struct Closure:
    Words gates
    Literal* parents  # by variable: a literal that is equivalent to it, or itself
    uint32_t* buckets  # one more than an index into `entries`, or 0
    uint32_t bucket_mask
    Words entries  # pairs of a gate and the next of its bucket
    Words pending
    uint32_t merges


cdef void close_under_congruence(Solver* solver, Turn* turn) noexcept nogil:
    cdef Occurrences occurrences = connect_clauses(solver, IRREDUNDANT_CLAUSES)
    cdef Closure closure = new_closure(solver, extract_gates(solver, &occurrences, turn))
    release_occurrences(&occurrences)
    while closure.pending.size and not solver.refuted and not is_stopped(solver):
        rewrite(solver, &closure, pop(&closure.pending))
    turn.successes = closure.merges
    release_words(&closure.gates)
    release(closure.parents)
    release(closure.buckets)
    release_words(&closure.entries)
    release_words(&closure.pending)


cdef Closure new_closure(Solver* solver, Words gates) noexcept nogil:
    cdef Closure closure = Closure(gates, NULL, NULL, 1, no_words(), no_words(), 0)
    cdef size_t offset = 0
    cdef Variable variable
    cdef Literal literal
    cdef Gate* gate
    flatten(solver)
    closure.parents = <Literal*> allocate(solver.variables * sizeof(Literal))
    for variable in range(solver.variables):
        closure.parents[variable] = positive(variable)
    while offset < gates.size and not is_stopped(solver):
        gate = gate_at(&gates, offset)
        for literal in inputs_of(gate)[:gate.size]:
            push_watch(&solver.watches, positive(variable_of(literal)), Watch(0, offset))
        push(&closure.pending, offset)
        offset += GATE_WORDS + gate.room
    while closure.bucket_mask < 2 * closure.pending.size:
        closure.bucket_mask = 2 * closure.bucket_mask + 1
    closure.buckets = <uint32_t*> allocate((<size_t> closure.bucket_mask + 1) * sizeof(uint32_t))
    return closure


cdef inline Literal representative(const Closure* closure, Literal literal) noexcept nogil:
    while variable_of(closure.parents[variable_of(literal)]) != variable_of(literal):
        literal = negate_if(closure.parents[variable_of(literal)], is_negative(literal))
    return literal


cdef void rewrite(Solver* solver, Closure* closure, uint32_t offset) noexcept nogil:
    cdef Gate* gate = gate_at(&closure.gates, offset)
    cdef uint32_t index
    if gate.kind == MERGED:
        return
    solver.statistics.steps += 2 + gate.size
    for index in range(gate.size):
        inputs_of(gate)[index] = representative(closure, inputs_of(gate)[index])
    if gate.kind == AND:
        normalize_and(solver, closure, gate)
    elif gate.kind == XOR:
        normalize_xor(solver, closure, gate)
    else:
        normalize_if_then_else(solver, closure, gate)
    if gate.kind != MERGED:
        look_up(solver, closure, offset)


cdef void normalize_and(Solver* solver, Closure* closure, Gate* gate) noexcept nogil:
    cdef Literal* inputs = inputs_of(gate)
    cdef uint32_t index, kept = 1
    sort_inputs(gate)
    for index in range(1, gate.size):
        if inputs[index] == negate(inputs[kept - 1]):
            fix(solver, closure, gate, negate(gate.output))
            return
        if inputs[index] != inputs[kept - 1]:
            inputs[kept] = inputs[index]
            kept += 1
    gate.size = kept
    if kept == 1:
        merge(solver, closure, gate, inputs[0])


cdef void normalize_xor(Solver* solver, Closure* closure, Gate* gate) noexcept nogil:
    cdef Literal* inputs = inputs_of(gate)
    cdef uint32_t index
    for index in range(gate.size):
        gate.output = negate_if(gate.output, is_negative(inputs[index]))
        inputs[index] = positive(variable_of(inputs[index]))
    sort_inputs(gate)
    if gate.size == 2 and inputs[0] == inputs[1]:
        fix(solver, closure, gate, negate(gate.output))
    elif gate.size == 3 and (inputs[0] == inputs[1] or inputs[1] == inputs[2]):
        merge(solver, closure, gate, inputs[0] ^ inputs[1] ^ inputs[2])


cdef void normalize_if_then_else(Solver* solver, Closure* closure, Gate* gate) noexcept nogil:
    cdef Literal* inputs = inputs_of(gate)
    if is_negative(inputs[0]):
        inputs[0], inputs[1], inputs[2] = negate(inputs[0]), inputs[2], inputs[1]
    if is_negative(inputs[1]):
        gate.output, inputs[1], inputs[2] = negate(gate.output), negate(inputs[1]), negate(inputs[2])
    if inputs[1] == inputs[2]:
        merge(solver, closure, gate, inputs[1])


cdef void sort_inputs(Gate* gate) noexcept nogil:
    cdef Literal* inputs = inputs_of(gate)
    cdef uint32_t index, hole
    for index in range(1, gate.size):
        hole = index
        while hole and inputs[hole - 1] > inputs[hole]:
            inputs[hole - 1], inputs[hole] = inputs[hole], inputs[hole - 1]
            hole -= 1


cdef void look_up(Solver* solver, Closure* closure, uint32_t offset) noexcept nogil:
    """Entries under a gate's earlier forms stay in the table, and match nothing."""
    require(gate_at(&closure.gates, offset).kind != MERGED)
    cdef Gate* gate = gate_at(&closure.gates, offset)
    cdef uint32_t hash = gate.kind
    cdef Literal literal
    cdef Gate* other
    for literal in inputs_of(gate)[:gate.size]:
        hash = (hash ^ hash >> 16 ^ literal) * 0x9e3779b1u
    cdef uint32_t* bucket = &closure.buckets[(hash ^ hash >> 16) & closure.bucket_mask]
    cdef uint32_t entry = bucket[0]
    while entry:
        other = gate_at(&closure.gates, closure.entries.data[entry - 1])
        if other != gate and other.kind == gate.kind and other.size == gate.size:
            if not memcmp(inputs_of(other), inputs_of(gate), gate.size * sizeof(Literal)):
                merge(solver, closure, gate, other.output)
                return
        entry = closure.entries.data[entry]
    push(&closure.entries, offset)
    push(&closure.entries, bucket[0])
    bucket[0] = closure.entries.size - 1


cdef inline Span cases_of(const Gate* gate) noexcept nogil:
    """The inputs that a proof about the gate has to split on."""
    return Span(inputs_of(gate), 0 if gate.kind == AND else 1 if gate.kind == IF_THEN_ELSE else gate.size)


cdef void fix(Solver* solver, Closure* closure, Gate* gate, Literal unit) noexcept nogil:
    if solver.trail.values[unit] <= 0:
        closure.merges += 1
        derive_by_cases(solver, unit, unit, cases_of(gate))
    gate.kind = MERGED


cdef void merge(Solver* solver, Closure* closure, Gate* gate, Literal equivalent) noexcept nogil:
    cdef Literal first = representative(closure, gate.output)
    cdef Literal second = representative(closure, equivalent)
    if first != second:
        closure.merges += 1
        derive_by_cases(solver, negate(gate.output), equivalent, cases_of(gate))
        derive_by_cases(solver, gate.output, negate(equivalent), cases_of(gate))
    if variable_of(first) != variable_of(second):
        if users(solver, first) > users(solver, second):
            first, second = second, first
        absorb(solver, closure, first, second)
    gate.kind = MERGED


cdef inline uint32_t users(const Solver* solver, Literal literal) noexcept nogil:
    return watch_count(&solver.watches, positive(variable_of(literal)))


cdef void absorb(Solver* solver, Closure* closure, Literal absorbed, Literal kept) noexcept nogil:
    require(representative(closure, absorbed) == absorbed and representative(closure, kept) == kept)
    cdef uint32_t index
    cdef Watch user
    closure.parents[variable_of(absorbed)] = negate_if(kept, is_negative(absorbed))
    for index in range(users(solver, absorbed)):
        user = watches_of(&solver.watches, positive(variable_of(absorbed)))[index]
        push_watch(&solver.watches, positive(variable_of(kept)), user)
        push(&closure.pending, user.tag)
