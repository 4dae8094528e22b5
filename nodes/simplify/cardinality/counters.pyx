"""Finding cardinality constraints by propagation, whatever their encoding.

At most k of some literals are true if making any k + 1 of them true ends in a conflict (Biere, Le Berre,
Lonca and Manthey, SAT 2014). For k = 1, these are the cliques of the graph that leads from each literal to
those that it falsifies. For larger k, all subsets of one encoder's inputs are tried.
"""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, negate, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, no_words, payload_at, push, rank_at, release_keys, release_words,
)
from treengeling.nodes.collect cimport watch_all
from treengeling.nodes.propagate cimport propagate
from treengeling.nodes.simplify.cardinality.at_most cimport append_negated
from treengeling.nodes.simplify.cardinality.counted_literals cimport (
    BOUNDED, COUNTED, append_bounded_clauses, group_inputs, list_counted,
)
from treengeling.nodes.simplify.turns cimport may_continue
from treengeling.nodes.state.arena cimport span_of_words
from treengeling.nodes.state.trail cimport BY_CLAUSE, Assignment, assignment_of, open_level, undo_probes


cdef enum:
    MAX_FORMULA = 1_000_000  # clauses, or variables; beyond it even the passes over the formula cost too much
    # Each of the two searches starts with a small part of the turn's budget. Work that shows an encoded
    # constraint is paid back several times, up to half of that budget and the extra steps.
    START_DIVISOR = 64
    PAYBACK = 3
    MIN_CLIQUE = 4  # members, before it is paid for
    EDGES_PER_STEP = 8

# An edge is a literal, shifted, with these flags.
cdef enum:
    COVERED = 1  # a constraint has both of its ends
    INDIRECT = 2  # no binary clause says so
    EDGE_SHIFT = 2


cdef struct Finder:
    uint8_t* flags  # by literal
    uint32_t* starts  # by literal: where its edges begin, after their number; 0 until it has been probed
    uint32_t* adjacent  # by literal: how many members, from the first on, falsify it
    Words edges
    Words members
    Words constraints
    Turn allowance
    Turn utmost
    bint encoded  # a constraint was found that the clauses don't spell out


cdef Words extract_counters(Solver* solver, const Turn* turn, uint64_t extra_steps) noexcept nogil:
    """Constraints on counted literals, and their at-least-one clauses. Empty if none is encoded."""
    cdef Finder finder
    cdef Literal literal
    require(solver.trail.level == 0 and not solver.refuted)
    if max(solver.irredundant, solver.variables) > MAX_FORMULA:
        return no_words()
    if solver.watches.flat:
        watch_all(solver)
    if not may_continue(solver, turn):
        return no_words()
    require(solver.trail.propagated == solver.trail.size)
    cdef uint64_t budget = turn.limit - solver.statistics.steps
    memset(&finder, 0, sizeof(Finder))
    finder.flags = <uint8_t*> allocate(2 * solver.variables)
    finder.starts = <uint32_t*> allocate(2 * solver.variables * sizeof(uint32_t))
    finder.adjacent = <uint32_t*> allocate(2 * solver.variables * sizeof(uint32_t))
    finder.utmost.limit = solver.statistics.steps + budget // 2 + extra_steps
    cdef Words counted = list_counted(solver, finder.flags)
    finder.allowance.limit = solver.statistics.steps + budget // START_DIVISOR
    if counted.size:
        bound_encoders(solver, &finder)
    finder.allowance.limit = solver.statistics.steps + budget // START_DIVISOR
    for literal in counted.data[:counted.size]:
        if may_continue(solver, &finder.allowance):
            cover_edges(solver, &finder, literal)
    if finder.encoded:
        append_bounded_clauses(solver, finder.flags, &finder.constraints)
    else:
        release_words(&finder.constraints)
    require(solver.trail.level == 0 and solver.trail.propagated == solver.trail.size)
    release(finder.flags)
    release(finder.starts)
    release(finder.adjacent)
    release_words(&finder.edges)
    release_words(&finder.members)
    release_words(&counted)
    return finder.constraints


cdef inline void refund_steps(const Solver* solver, Finder* finder, uint64_t since) noexcept nogil:
    cdef uint64_t earned = PAYBACK * (solver.statistics.steps - since)
    finder.allowance.limit = min(finder.allowance.limit + earned, finder.utmost.limit)
    finder.encoded = True


cdef void keep_members(Solver* solver, Finder* finder, uint32_t bound) noexcept nogil:
    """As a constraint. This uses them up."""
    cdef size_t index
    for index in range(finder.members.size):
        finder.flags[finder.members.data[index]] |= BOUNDED
        finder.members.data[index] = negate(finder.members.data[index])
    append_negated(&finder.constraints, span_of_words(&finder.members), bound)
    finder.members.size = 0


cdef inline bint assume(Solver* solver, Literal literal) noexcept nogil:
    """False if that is contradictory. The caller undoes it."""
    if solver.trail.values[literal]:
        return solver.trail.values[literal] > 0
    open_level(&solver.trail, literal)
    return propagate(solver)


cdef void bound_encoders(Solver* solver, Finder* finder) noexcept nogil:
    cdef Keys inputs = group_inputs(solver, finder.flags)
    cdef Words* members = &finder.members
    cdef Literal literal
    cdef size_t index
    for index in range(inputs.size):
        literal = payload_at(&inputs, index)
        if not members.size or variable_of(literal) != variable_of(members.data[members.size - 1]):
            push(members, literal)
        if index + 1 == inputs.size or rank_at(&inputs, index + 1) != rank_at(&inputs, index):
            if members.size >= MIN_CLIQUE and may_continue(solver, &finder.allowance):
                bound_members(solver, finder)
            members.size = 0
    release_keys(&inputs)


cdef void bound_members(Solver* solver, Finder* finder) noexcept nogil:
    """The bound to try is the number of them that can be made true one after the other."""
    cdef uint64_t before = solver.statistics.steps
    cdef uint32_t index, bound = 0, size = finder.members.size
    while bound < size and assume(solver, finder.members.data[bound]):
        bound += 1
    cdef bint is_clique = bound == 1 and solver.trail.values[finder.members.data[1]] < 0
    undo_probes(&solver.trail, 0)
    if not bound or is_clique or bound + 1 >= size:
        return
    cdef double steps = <double> (solver.statistics.steps - before) / bound
    for index in range(bound):
        steps *= <double> (size - 1 - index) / (index + 1)
    if solver.statistics.steps + steps < finder.utmost.limit and allows_at_most(solver, finder, 0, bound):
        keep_members(solver, finder, bound)
        refund_steps(solver, finder, before)


cdef bint allows_at_most(Solver* solver, const Finder* finder, uint32_t first, uint32_t bound) noexcept nogil:
    """Whether propagation shows it for the members from `first` on, under the present assumptions."""
    cdef uint32_t index, level = solver.trail.level
    cdef bint shown
    require(first + bound <= finder.members.size)
    solver.statistics.steps += 1 + (finder.members.size - first) // EDGES_PER_STEP
    for index in range(first, finder.members.size - bound):
        shown = not assume(solver, finder.members.data[index])
        if not shown and bound and may_continue(solver, &finder.utmost):
            shown = allows_at_most(solver, finder, index + 1, bound - 1)
        undo_probes(&solver.trail, level)
        if not shown:
            return False
    return True


cdef uint32_t probe(Solver* solver, Finder* finder, Literal literal) noexcept nogil:
    """The number of its edges, to the counted literals that it falsifies. A failed literal has none."""
    cdef uint32_t start = solver.trail.size
    cdef const Assignment* assignment
    cdef Literal implied
    cdef bint direct
    if not finder.starts[literal]:
        push(&finder.edges, 0)
        finder.starts[literal] = finder.edges.size
        if assume(solver, literal):
            for implied in solver.trail.literals[start + 1:solver.trail.size]:
                if finder.flags[negate(implied)] & COUNTED:
                    assignment = assignment_of(&solver.trail, implied)
                    direct = assignment.kind != BY_CLAUSE and assignment.reason == negate(literal)
                    push(&finder.edges, negate(implied) << EDGE_SHIFT | (0 if direct else INDIRECT))
        undo_probes(&solver.trail, 0)
        finder.edges.data[finder.starts[literal] - 1] = finder.edges.size - finder.starts[literal]
    return finder.edges.data[finder.starts[literal] - 1]


cdef inline uint32_t* edges_of(const Finder* finder, Literal literal) noexcept nogil:
    """A probe may move them."""
    require(finder.starts[literal])
    return finder.edges.data + finder.starts[literal]


cdef void cover_edges(Solver* solver, Finder* finder, Literal literal) noexcept nogil:
    cdef uint32_t index, count = probe(solver, finder, literal)
    for index in range(count):
        if not edges_of(finder, literal)[index] & COVERED and may_continue(solver, &finder.allowance):
            grow_clique(solver, finder, literal, index)


cdef void grow_clique(Solver* solver, Finder* finder, Literal first, uint32_t seed) noexcept nogil:
    """Greedily, from one of the literal's edges."""
    cdef uint64_t since = solver.statistics.steps
    cdef uint32_t index, edge, count = probe(solver, finder, first)
    cdef bint indirect = False
    require(not finder.members.size and seed < count)
    join(solver, finder, first)
    for index in range(count):
        edge = edges_of(finder, first)[(seed + index) % count]
        if finder.adjacent[edge >> EDGE_SHIFT] == finder.members.size:
            join(solver, finder, edge >> EDGE_SHIFT)
            indirect |= edge & INDIRECT != 0
            if indirect and finder.members.size >= MIN_CLIQUE:
                refund_steps(solver, finder, since)
                since = solver.statistics.steps
            if not may_continue(solver, &finder.allowance):
                break
    for edge in edges_of(finder, first)[:count]:
        finder.adjacent[edge >> EDGE_SHIFT] = 0
    flag_covered(solver, finder)
    keep_members(solver, finder, 1)


cdef void join(Solver* solver, Finder* finder, Literal member) noexcept nogil:
    cdef uint32_t edge, count = probe(solver, finder, member)
    require(finder.adjacent[member] == finder.members.size)
    solver.statistics.steps += 1 + 2 * count // EDGES_PER_STEP  # for `flag_covered` too
    for edge in edges_of(finder, member)[:count]:
        if finder.adjacent[edge >> EDGE_SHIFT] == finder.members.size:
            finder.adjacent[edge >> EDGE_SHIFT] += 1
    push(&finder.members, member)


cdef void flag_covered(Solver* solver, Finder* finder) noexcept nogil:
    cdef Words* members = &finder.members
    cdef uint32_t* edges
    cdef Literal member
    cdef uint32_t index
    for member in members.data[:members.size]:
        finder.adjacent[member] = True
    for member in members.data[:members.size]:
        edges = edges_of(finder, member)
        for index in range(probe(solver, finder, member)):
            if finder.adjacent[edges[index] >> EDGE_SHIFT]:
                edges[index] |= COVERED
    for member in members.data[:members.size]:
        finder.adjacent[member] = 0
