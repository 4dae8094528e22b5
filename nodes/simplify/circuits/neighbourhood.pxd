"""Giving the embedded solver the clauses around a variable."""

from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, Variable, negate_if, positive, variable_of
from treengeling.nodes.simplify.embedded_solver cimport (
    CAPACITY, Embedded, clear_embedded, embed_clause, embed_literal,
)
from treengeling.nodes.simplify.occurrences cimport List, Occurrences, listed_clause, live_occurrences
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport Clause, literals_of, span_of
from treengeling.nodes.state.watches cimport Watch


# What sweeping knows of a variable during one turn.
cdef enum:
    ABSORBED = 1  # its only irredundant clauses say what it is equivalent to
    PENDING = 2
    COVERED = 4  # it shares a clause with an earlier centre, so its own neighbourhood would show little more

cdef enum:
    # Each trades what a neighbourhood can show against how many the budget reaches.
    VARIABLES_PER_RING = 64
    WORDS_PER_VARIABLE = 36  # four ternary clauses
    MAX_SIZE = 32
    MAX_LIST = 1000


cdef inline void embed_neighbourhood(
    Solver* solver, Occurrences* occurrences, Embedded* embedded, uint8_t* states, Variable centre,
    uint32_t depth,
) noexcept nogil:
    """Breadth first. The embedded solver numbers its variables in that order, so they are the queue."""
    cdef uint32_t rings = min(depth, <uint32_t> (CAPACITY // VARIABLES_PER_RING))
    cdef uint32_t ring, ring_end, room = rings * VARIABLES_PER_RING
    cdef Variable variable, expanded = 0
    clear_embedded(embedded)
    embed_literal(embedded, positive(centre))
    for ring in range(rings):
        ring_end = embedded.variables
        while expanded < ring_end:
            embed_clauses_of(solver, occurrences, embedded, states, expanded, room)
            expanded += 1
        if ring == 0:
            for variable in range(embedded.variables):
                states[embedded.outward[variable]] |= COVERED


cdef inline void embed_clauses_of(
    Solver* solver, Occurrences* occurrences, Embedded* embedded, const uint8_t* states, Variable expanded,
    uint32_t room,
) noexcept nogil:
    cdef List entries
    cdef Watch entry
    cdef int sign
    for sign in range(2):
        entries = live_occurrences(solver, occurrences, negate_if(positive(embedded.outward[expanded]), sign))
        for entry in entries.data[:min(entries.size, <uint32_t> MAX_LIST)]:
            if embedded.records.size >= WORDS_PER_VARIABLE * room:
                return
            solver.statistics.steps += 1
            if is_new_and_fits(embedded, states, listed_clause(solver, entry), expanded, room):
                embed_clause(embedded, span_of(listed_clause(solver, entry)), NO_LITERAL, 0)


cdef inline bint is_new_and_fits(
    const Embedded* embedded, const uint8_t* states, const Clause* clause, Variable expanded, uint32_t room
) noexcept nogil:
    """A clause with a variable that was expanded earlier had its chance then."""
    cdef uint32_t number, variables = embedded.variables
    cdef Literal literal
    if clause.size > MAX_SIZE:
        return False
    for literal in literals_of(clause)[:clause.size]:
        number = embedded.inward[variable_of(literal)]
        if 0 < number <= expanded or states[variable_of(literal)] & ABSORBED:
            return False
        variables += not number
    return variables <= room
