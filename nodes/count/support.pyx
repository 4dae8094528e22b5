"""Finding shown variables that determine all the others: an independent support.

The others may then be eliminated without changing the count (Lagniez, Lonca and Marquis). A hidden variable
that the support determines may be decided like a shown one, which frees the order of decisions (Soos and
Meel). Only definitions within a variable's own clauses are found.
"""

from libc.stdint cimport UINT32_MAX, uint32_t

from treengeling.nodes.base.literals cimport Literal, Variable, literal_of, negate, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, Words, no_keys, no_words, payload_at, push, push_key, release_keys, release_words, sort_keys,
)
from treengeling.nodes.simplify.embedded_solver cimport (
    CAPACITY, Embedded, clear_embedded, embed_clause, new_embedded, release_embedded, solve_embedded,
    take_steps,
)
from treengeling.nodes.simplify.occurrences cimport (
    IRREDUNDANT_CLAUSES, List, Occurrences, connect_clauses, listed_clause, live_occurrences,
    release_occurrences,
)
from treengeling.nodes.solver cimport UNSATISFIABLE, is_active, is_stopped
from treengeling.nodes.state.arena cimport Clause, Span, literals_of, span_of
from treengeling.nodes.state.watches cimport Watch


# More definitions, against the time for those that are none.
cdef enum:
    MAX_CLAUSE_SIZE = 64
    MAX_CONFLICTS = 100
    STEPS_PER_WORD = 100  # of the formula


cdef struct Closure:
    uint8_t* roles  # by variable
    uint8_t* is_waiting
    Words waiting  # variables that may have become defined
    Occurrences occurrences
    Embedded* embedded
    size_t limit


cdef void find_support(Solver* solver, uint8_t* roles) noexcept nogil:
    """Every active SHOWN variable becomes DEFINED or SUPPORT, and some HIDDEN ones become DEFINED."""
    cdef Closure closure = Closure(
        roles, <uint8_t*> allocate(solver.variables), no_words(),
        connect_clauses(solver, IRREDUNDANT_CLAUSES), new_embedded(solver.variables, 0, False), 0,
    )
    closure.limit = solver.statistics.steps + STEPS_PER_WORD * solver.arena.size
    cdef Keys candidates = inputs_first(solver, &closure)
    cdef size_t index
    for index in range(candidates.size):
        if roles[payload_at(&candidates, index)] == SHOWN:
            settle(solver, &closure, payload_at(&candidates, index), SUPPORT)
            close_under_definitions(solver, &closure)
    release_keys(&candidates)
    release(closure.is_waiting)
    release_words(&closure.waiting)
    release_occurrences(&closure.occurrences)
    release_embedded(closure.embedded)


cdef Keys inputs_first(Solver* solver, Closure* closure) noexcept nogil:
    """The shown variables that nothing defines, and then those that would be hardest to eliminate."""
    cdef const uint32_t* counts = closure.occurrences.counts
    cdef Keys candidates = no_keys()
    cdef Variable variable
    cdef uint32_t rank
    for variable in range(solver.variables):
        if closure.roles[variable] == SHOWN and is_active(solver, variable):
            rank = 0
            if is_defined(solver, closure, variable, HIDDEN):
                rank = UINT32_MAX - counts[positive(variable)] - counts[negate(positive(variable))]
            push_key(&candidates, rank, variable)
    sort_keys(&candidates)
    return candidates


cdef inline bint may_go_on(const Solver* solver, const Closure* closure) noexcept nogil:
    return solver.statistics.steps < closure.limit and not is_stopped(solver)


cdef void close_under_definitions(Solver* solver, Closure* closure) noexcept nogil:
    cdef Variable variable
    cdef size_t head = 0
    while head < closure.waiting.size:
        variable = closure.waiting.data[head]
        head += 1
        closure.is_waiting[variable] = False
        if closure.roles[variable] < DEFINED and is_defined(solver, closure, variable, DEFINED):
            settle(solver, closure, variable, DEFINED)
    closure.waiting.size = 0


cdef void settle(Solver* solver, Closure* closure, Variable variable, uint8_t role) noexcept nogil:
    """A clause that has one unsettled variable left may help to define it."""
    cdef Variable other
    cdef Literal literal
    cdef Clause* clause
    cdef List entries
    cdef Watch entry
    cdef int sign
    closure.roles[variable] = role
    if not may_go_on(solver, closure):
        return
    for sign in range(2):
        entries = live_occurrences(solver, &closure.occurrences, literal_of(variable, sign))
        for entry in entries.data[:entries.size]:
            clause = listed_clause(solver, entry)
            if not lacks_one_at_most(closure, clause, DEFINED):
                continue
            for literal in literals_of(clause)[:clause.size]:
                other = variable_of(literal)
                if closure.roles[other] < DEFINED and not closure.is_waiting[other]:
                    closure.is_waiting[other] = True
                    push(&closure.waiting, other)


cdef inline bint lacks_one_at_most(const Closure* closure, const Clause* clause, uint8_t role) noexcept nogil:
    """Whether it is short, and all its variables but one have at least that role."""
    cdef uint32_t lacking = 0
    cdef Literal literal
    if clause.size > MAX_CLAUSE_SIZE:
        return False
    for literal in literals_of(clause)[:clause.size]:
        lacking += closure.roles[variable_of(literal)] < role
    return lacking <= 1


cdef bint is_defined(Solver* solver, Closure* closure, Variable variable, uint8_t role) noexcept nogil:
    """By variables of at least that role: no assignment to them satisfies its clauses with both values."""
    cdef Embedded* embedded = closure.embedded
    cdef uint32_t signs = 0
    cdef Literal literal
    cdef Clause* clause
    cdef List entries
    cdef Watch entry
    cdef int sign
    if not may_go_on(solver, closure):
        return False
    clear_embedded(embedded)
    for sign in range(2):
        literal = literal_of(variable, sign)
        entries = live_occurrences(solver, &closure.occurrences, literal)
        solver.statistics.steps += 1 + entries.size
        for entry in entries.data[:entries.size]:
            clause = listed_clause(solver, entry)
            if lacks_one_at_most(closure, clause, role) and embedded.variables + clause.size <= CAPACITY:
                embed_clause(embedded, span_of(clause), literal, 0)
                signs |= 1 << sign
    cdef bint defined = signs == 3 and solve_embedded(embedded, Span(NULL, 0), MAX_CONFLICTS) == UNSATISFIABLE
    solver.statistics.steps += take_steps(embedded)
    return defined
