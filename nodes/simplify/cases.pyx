"""Adding a binary or unit clause that propagation alone does not prove, but a case distinction does."""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport negate, negate_if
from treengeling.nodes.clauses cimport add_clause, add_lemma, delete_lemma
from treengeling.nodes.state.arena cimport REDUNDANT, contains


cdef enum:
    MAX_CASES = 4


cdef void derive_by_cases(Solver* solver, Literal first, Literal second, Span cases) noexcept nogil:
    """Learn (first, second), a unit if the two are one. Propagation proves it once `cases` have values."""
    cdef Literal literals[2 + MAX_CASES]
    cdef uint32_t size = 1 + (first != second)
    cdef Span all = Span(&literals[0], size)
    cdef Literal literal
    require(cases.size <= MAX_CASES)
    literals[0], literals[1] = first, second
    if solver.proof.enabled:
        for literal in cases.data[:cases.size]:
            if not contains(all, literal) and not contains(all, negate(literal)):
                literals[all.size] = literal
                all.size += 1
    for_each_case(solver, all, size, add_lemma)
    add_clause(solver, Span(&literals[0], size), REDUNDANT, 1)
    for_each_case(solver, all, size, delete_lemma)


cdef void for_each_case(
    Solver* solver, Span all, uint32_t size, void (*write)(Solver*, Span) noexcept nogil
) noexcept nogil:
    """Write the extensions of the first `size` literals by either sign of the others, the longer first."""
    cdef int sign
    if size == all.size:
        return
    for sign in range(2):
        all.data[size] = negate_if(all.data[size], sign)
        for_each_case(solver, all, size + 1, write)
        write(solver, Span(all.data, size + 1))
