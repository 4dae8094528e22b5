"""Listing the AND, XOR and if-then-else gates that the clauses encode."""

from libc.stdint cimport uint8_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport is_negative, literal_of, negate, positive
from treengeling.nodes.base.vectors cimport no_words, push, release_words
from treengeling.nodes.simplify.elimination.gates cimport (
    IfThenElse, find_if_then_else, has_only_marked, mark_and_inputs,
)
from treengeling.nodes.simplify.occurrences cimport List, listed_clause, live_occurrences
from treengeling.nodes.simplify.parity.parities cimport Parity, extract_parities, parity_at, parity_count
from treengeling.nodes.simplify.turns cimport next_literal
from treengeling.nodes.solver cimport is_stopped
from treengeling.nodes.state.arena cimport Clause, literals_of
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    MAX_AND_INPUTS = 100
    MAX_XOR_INPUTS = 3


cdef Words extract_gates(Solver* solver, Occurrences* occurrences, Turn* turn) noexcept nogil:
    require(solver.watches.flat)
    cdef Words gates = no_words()
    cdef Literal output = 0
    cdef List lists[2]
    while next_literal(solver, turn, &output):
        lists[0] = live_occurrences(solver, occurrences, output)
        lists[1] = live_occurrences(solver, occurrences, negate(output))
        add_and_gates(solver, occurrences.marks, output, lists, &gates)
        if not is_negative(output):
            add_if_then_else(solver, output, lists, &gates)
    if not is_stopped(solver):
        add_xor_gates(solver, &gates)
    return gates


cdef inline void start_gate(Words* gates, uint32_t kind, uint32_t size, Literal output) noexcept nogil:
    push(gates, kind)
    push(gates, size)
    push(gates, size)
    push(gates, output)


cdef void add_and_gates(
    Solver* solver, uint8_t* marks, Literal output, const List* lists, Words* gates
) noexcept nogil:
    cdef Clause* clause
    cdef Literal literal
    cdef Watch entry
    if mark_and_inputs(solver, marks, output, lists[1], True) > 1:
        solver.statistics.steps += lists[0].size
        for entry in lists[0].data[:lists[0].size]:
            clause = listed_clause(solver, entry)
            if 2 < clause.size <= MAX_AND_INPUTS + 1 and has_only_marked(marks, clause, output):
                start_gate(gates, AND, clause.size - 1, output)
                for literal in literals_of(clause)[:clause.size]:
                    if literal != output:
                        push(gates, negate(literal))
    mark_and_inputs(solver, marks, output, lists[1], False)


cdef void add_if_then_else(Solver* solver, Literal output, const List* lists, Words* gates) noexcept nogil:
    cdef IfThenElse found
    if find_if_then_else(solver, output, lists, &found) and found.then != negate(found.otherwise):
        start_gate(gates, IF_THEN_ELSE, 3, output)
        push(gates, found.condition)
        push(gates, found.then)
        push(gates, found.otherwise)


cdef void add_xor_gates(Solver* solver, Words* gates) noexcept nogil:
    """Each variable of an XOR constraint is the output of a gate over the others."""
    cdef Words parities = extract_parities(solver, MAX_XOR_INPUTS + 1)
    cdef uint32_t output, input
    cdef Parity* parity
    cdef size_t index
    for index in range(parity_count(&parities)):
        parity = parity_at(&parities, index)
        if parity.size > 2:
            for output in range(parity.size):
                start_gate(gates, XOR, parity.size - 1, literal_of(parity.variables[output], parity.odd))
                for input in range(parity.size):
                    if input != output:
                        push(gates, positive(parity.variables[input]))
    release_words(&parities)
