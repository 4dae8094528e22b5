"""Finding cardinality constraints in their direct encodings.

At most one of some literals is true if each pair has a binary clause, and at most two if each triple has
a ternary one. Both kinds are grown greedily from a clause that no constraint covers yet.
"""

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport negate
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport no_words, push, release_words
from treengeling.nodes.simplify.occurrences cimport (
    List, find_ternary, listed_clause, live_occurrences, partner,
)
from treengeling.nodes.simplify.turns cimport may_continue
from treengeling.nodes.state.arena cimport (
    IN_GATE, Clause, Scan, contains, is_redundant, literals_of, next_clause, span_of, span_of_words,
    start_scan,
)
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    MAX_TERNARY_LIST = 500


# The members are literals as the clauses have them, so the constraint bounds their negations.
cdef struct Extractor:
    Occurrences* occurrences  # its marks are the members
    uint32_t* adjacent  # by literal: with how many members, from the first on, it has a binary clause
    uint32_t* constrained  # by literal: whether it is a member of some constraint, in either sign
    Words members


cdef Words extract_at_most(Solver* solver, Occurrences* occurrences, const Turn* turn) noexcept nogil:
    """The constraints found, and with them the other clauses that have one of their variables."""
    cdef size_t bytes = 2 * solver.variables * sizeof(uint32_t)
    cdef Extractor extractor = Extractor(
        occurrences, <uint32_t*> allocate(bytes), <uint32_t*> allocate(bytes), no_words()
    )
    cdef Words constraints = no_words()
    cdef Scan scan = start_scan()
    cdef Literal literal
    require(solver.watches.flat and solver.trail.level == 0)
    require(solver.refuted or occurrences.propagated == solver.trail.size)
    while next_clause(&solver.arena, &scan) and may_continue(solver, turn):
        if scan.clause.size <= 3 and not is_redundant(scan.clause) and not scan.clause.flags & IN_GATE:
            grow_constraint(solver, &extractor, scan.clause, &constraints)
    scan = start_scan()
    while next_clause(&solver.arena, &scan):
        if not is_redundant(scan.clause) and not scan.clause.flags & IN_GATE:
            for literal in literals_of(scan.clause)[:scan.clause.size]:
                if extractor.constrained[literal]:
                    append_negated(&constraints, span_of(scan.clause), scan.clause.size - 1)
                    break
        scan.clause.flags &= ~IN_GATE
    release(extractor.adjacent)
    release(extractor.constrained)
    release_words(&extractor.members)
    return constraints


cdef void append_negated(Words* constraints, Span members, uint32_t bound) noexcept nogil:
    cdef Literal literal
    require(bound < members.size)
    push(constraints, members.size)
    push(constraints, bound)
    push(constraints, False)
    push(constraints, NO_PART)
    push(constraints, NO_PART)
    for literal in members.data[:members.size]:
        push(constraints, negate(literal))


cdef void grow_constraint(
    Solver* solver, Extractor* extractor, const Clause* seed, Words* constraints
) noexcept nogil:
    cdef Words* members = &extractor.members
    cdef Literal literal
    require(2 <= seed.size <= 3 and not is_redundant(seed))
    members.size = 0
    if seed.size == 2:
        grow_clique(solver, extractor, seed)
    else:
        grow_by_triples(solver, extractor, seed)
    if members.size <= seed.size:
        return
    append_negated(constraints, span_of_words(members), seed.size - 1)
    solver.statistics.at_most_one_constraints += seed.size == 2
    solver.statistics.at_most_two_constraints += seed.size == 3
    for literal in members.data[:members.size]:
        extractor.occurrences.marks[literal] = True
        extractor.constrained[literal] = extractor.constrained[negate(literal)] = True
    for literal in members.data[:members.size]:
        flag_covered(solver, extractor, literal, seed.size)
    for literal in members.data[:members.size]:
        extractor.occurrences.marks[literal] = False


cdef void grow_clique(Solver* solver, Extractor* extractor, const Clause* seed) noexcept nogil:
    cdef Literal first = literals_of(seed)[0]
    cdef List entries = live_occurrences(solver, extractor.occurrences, first)
    cdef Clause* clause
    cdef Watch entry
    require(seed.size == 2 and not extractor.members.size)
    join_clique(solver, extractor, first)
    join_clique(solver, extractor, literals_of(seed)[1])
    for entry in entries.data[:entries.size]:
        clause = listed_clause(solver, entry)
        if clause.size == 2 and extractor.adjacent[partner(clause, first)] == extractor.members.size:
            join_clique(solver, extractor, partner(clause, first))
    for entry in entries.data[:entries.size]:
        if listed_clause(solver, entry).size == 2:
            extractor.adjacent[partner(listed_clause(solver, entry), first)] = 0


cdef void join_clique(Solver* solver, Extractor* extractor, Literal member) noexcept nogil:
    cdef List entries = live_occurrences(solver, extractor.occurrences, member)
    cdef Clause* clause
    cdef Watch entry
    require(extractor.adjacent[member] == extractor.members.size)
    solver.statistics.steps += entries.size
    for entry in entries.data[:entries.size]:
        clause = listed_clause(solver, entry)
        if clause.size == 2 and extractor.adjacent[partner(clause, member)] == extractor.members.size:
            extractor.adjacent[partner(clause, member)] += 1
    push(&extractor.members, member)


cdef void grow_by_triples(Solver* solver, Extractor* extractor, const Clause* seed) noexcept nogil:
    cdef Words* members = &extractor.members
    cdef Literal* literals = literals_of(seed)
    cdef List entries = live_occurrences(solver, extractor.occurrences, literals[0])
    cdef Literal literal
    cdef Clause* clause
    cdef Watch entry
    require(seed.size == 3 and not members.size)
    if entries.size > MAX_TERNARY_LIST:
        return
    for literal in literals[:3]:
        push(members, literal)
    solver.statistics.steps += entries.size
    for entry in entries.data[:entries.size]:
        clause = listed_clause(solver, entry)
        if clause.size != 3 or not contains(span_of(clause), literals[1]):
            continue
        literal = partner(clause, literals[0]) ^ literals_of(clause)[2] ^ literals[1]
        if not contains(span_of_words(members), literal) and completes_all_pairs(solver, extractor, literal):
            push(members, literal)


cdef bint completes_all_pairs(Solver* solver, Extractor* extractor, Literal candidate) noexcept nogil:
    cdef List entries = live_occurrences(solver, extractor.occurrences, candidate)
    cdef const Literal* members = extractor.members.data
    cdef size_t first, second
    require(not contains(span_of_words(&extractor.members), candidate))
    for second in reversed(range(extractor.members.size)):
        for first in range(second):
            if not find_ternary(solver, entries, members[first], members[second]):
                return False
    return True


cdef void flag_covered(Solver* solver, Extractor* extractor, Literal member, uint32_t size) noexcept nogil:
    cdef List entries = live_occurrences(solver, extractor.occurrences, member)
    cdef Literal literal
    cdef Clause* clause
    cdef Watch entry
    require(extractor.occurrences.marks[member])
    solver.statistics.steps += entries.size
    for entry in entries.data[:entries.size]:
        clause = listed_clause(solver, entry)
        if clause.size == size:
            for literal in literals_of(clause)[:size]:
                if not extractor.occurrences.marks[literal]:
                    break
            else:
                clause.flags |= IN_GATE
