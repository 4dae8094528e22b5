from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.literals cimport Literal, negate, variable_of
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport Clause, ClauseRef, Span, clause_at, literals_of
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    # Results of `compare_with_marked`, beside a literal.
    UNRELATED = 0x7ffffffe
    SUBSET = 0x7fffffff


cdef enum Selection:
    IRREDUNDANT_CLAUSES
    SHORT_CLAUSES  # binary and ternary, learned ones too
    ALL_CLAUSES


cdef struct Occurrences:
    uint32_t* counts  # by literal; its list may hold garbage besides
    uint8_t* marks  # by literal, zero between uses
    uint32_t propagated
    Words shorter


cdef struct List:
    Watch* data  # `tag` is the clause, and `blocker` a superset of its signature
    uint32_t size


cdef Occurrences connect_clauses(Solver* solver, Selection selection) noexcept nogil
cdef void release_occurrences(Occurrences* occurrences) noexcept nogil
cdef List live_occurrences(Solver* solver, Occurrences* occurrences, Literal literal) noexcept nogil
cdef ClauseRef add_occurring(
    Solver* solver, Occurrences* occurrences, Span literals, uint8_t flags
) noexcept nogil
cdef void remove_occurring(Solver* solver, Occurrences* occurrences, Clause* clause) noexcept nogil
cdef void strengthen_occurring(
    Solver* solver, Occurrences* occurrences, ClauseRef ref, Literal literal
) noexcept nogil
cdef Clause* find_ternary(Solver* solver, List entries, Literal first, Literal second) noexcept nogil
cdef void propagate_occurring(Solver* solver, Occurrences* occurrences) noexcept nogil


cdef inline Clause* listed_clause(const Solver* solver, Watch entry) noexcept nogil:
    return clause_at(&solver.arena, entry.tag)


cdef inline uint32_t signature_of(const Clause* clause) noexcept nogil:
    """One of 32 bits for each variable."""
    cdef uint32_t signature = 0
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        signature |= 1u << (variable_of(literal) * 0x9e3779b1u >> 27)
    return signature


cdef inline void set_marks(uint8_t* marks, const Clause* clause, uint8_t mark) noexcept nogil:
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        marks[literal] = mark


cdef inline Literal compare_with_marked(
    const uint8_t* marks, const Clause* clause, uint32_t size
) noexcept nogil:
    """Compare a clause with the marked one, where the shorter of the two has `size` literals.

    SUBSET if the shorter subsumes the other. If it would but for one literal of opposite sign, that
    literal as `clause` has it. Else UNRELATED.
    """
    cdef uint32_t spare = clause.size - size
    cdef Literal literal, opposite = SUBSET
    for literal in literals_of(clause)[:clause.size]:
        if marks[literal]:
            continue
        if not marks[negate(literal)]:
            if not spare:
                return UNRELATED
            spare -= 1
        elif opposite == SUBSET:
            opposite = literal
        else:
            return UNRELATED
    return opposite


cdef inline Literal partner(const Clause* binary, Literal literal) noexcept nogil:
    return literals_of(binary)[0] ^ literals_of(binary)[1] ^ literal


cdef inline bint resolves_to_tautology(
    const uint8_t* marks, const Clause* other, Literal pivot
) noexcept nogil:
    """With the marked clause, which has the pivot."""
    cdef Literal literal
    for literal in literals_of(other)[:other.size]:
        if marks[negate(literal)] and literal != negate(pivot):
            return True
    return False
