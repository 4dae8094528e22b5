"""Telling the literals that an encoded cardinality constraint counts from the encoder's own variables.

Counting only pays where something asks for true literals, as a pigeon's clause does. The literals of such an
at-least-one clause are the counted ones. The clauses of encoders are shorter, or full of literals from binary
clauses. A wrong guess here loses a constraint and nothing else. The solver is watched, at level 0.
"""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_VARIABLE, Literal, Variable, negate, variable_of
from treengeling.nodes.base.memory cimport release
from treengeling.nodes.base.partition cimport leader_of, new_partition, unite
from treengeling.nodes.base.vectors cimport no_keys, no_words, payload_at, push, push_key, rank_at, sort_keys
from treengeling.nodes.simplify.cardinality.at_most cimport append_negated
from treengeling.nodes.state.arena cimport (
    REDUNDANT, Scan, Span, is_redundant, next_clause, span_of, start_scan,
)
from treengeling.nodes.state.watches cimport Watch, flags_of, is_binary, watch_count, watches_of


cdef enum:
    LONG_CLAUSE = 5  # literals; the clauses of counters, sorting networks and totalizers have at most four
    MAX_OPEN_LITERALS = 1024  # longer clauses are passed over


# A pass over the irredundant clauses that are not satisfied: the large ones, then the binary ones.
cdef struct Pass:
    Scan scan
    Literal literal
    uint32_t watch
    Span clause  # its unassigned literals
    Literal open[MAX_OPEN_LITERALS]


cdef inline void start_pass(Solver* solver, Pass* walk) noexcept nogil:
    require(not solver.watches.flat and solver.trail.level == 0)
    walk.scan = start_scan()
    walk.literal = walk.watch = 0
    solver.statistics.upkeep_steps += solver.irredundant // 4


cdef bint next_large(const Solver* solver, Pass* walk) noexcept nogil:
    while next_clause(&solver.arena, &walk.scan):
        if not is_redundant(walk.scan.clause) and take_open(solver, walk, span_of(walk.scan.clause)):
            return True
    return False


cdef bint next_binary(const Solver* solver, Pass* walk) noexcept nogil:
    cdef Literal pair[2]
    cdef Watch watch
    while walk.literal < 2 * solver.variables:
        while walk.watch < watch_count(&solver.watches, walk.literal):
            watch = watches_of(&solver.watches, walk.literal)[walk.watch]
            walk.watch += 1
            if is_binary(watch) and walk.literal < watch.blocker and not flags_of(watch) & REDUNDANT:
                pair[0], pair[1] = walk.literal, watch.blocker
                if take_open(solver, walk, Span(&pair[0], 2)):
                    return True
        walk.literal += 1
        walk.watch = 0
    return False


cdef inline bint take_open(const Solver* solver, Pass* walk, Span clause) noexcept nogil:
    cdef uint32_t size = 0
    cdef Literal literal
    if clause.size > MAX_OPEN_LITERALS:
        return False
    for literal in clause.data[:clause.size]:
        if solver.trail.values[literal] > 0:
            return False
        walk.open[size] = literal
        size += not solver.trail.values[literal]
    walk.clause = Span(&walk.open[0], size)
    return size > 1


cdef inline uint32_t count_flagged(const uint8_t* flags, Span clause, uint8_t flag) noexcept nogil:
    cdef uint32_t count = 0
    cdef Literal literal
    for literal in clause.data[:clause.size]:
        count += flags[literal] & flag != 0
    return count


cdef Words list_counted(Solver* solver, uint8_t* flags) noexcept nogil:
    """Flag them too. Short clauses count only in a formula without long ones."""
    cdef Words counted = no_words()
    cdef Literal literal
    cdef Pass walk
    start_pass(solver, &walk)
    while next_large(solver, &walk):
        if walk.clause.size >= LONG_CLAUSE:
            flag_counted(walk.clause, flags, &counted)
    if counted.size:
        return counted
    start_pass(solver, &walk)
    while next_binary(solver, &walk):
        for literal in walk.clause.data[:2]:
            flags[literal] |= IN_BINARY
    while next_large(solver, &walk):
        if 3 * count_flagged(flags, walk.clause, IN_BINARY) <= walk.clause.size:
            flag_counted(walk.clause, flags, &counted)
    return counted


cdef inline void flag_counted(Span clause, uint8_t* flags, Words* counted) noexcept nogil:
    cdef Literal literal
    for literal in clause.data[:clause.size]:
        if not flags[literal] & COUNTED:
            flags[literal] |= COUNTED
            push(counted, literal)


cdef Keys group_inputs(Solver* solver, const uint8_t* flags) noexcept nogil:
    """The counted literals that feed each encoder, ranked by the encoder, and with repeats side by side.

    An encoder is a connected set of variables that are not counted in either sign.
    """
    cdef uint32_t* parents = new_partition(solver.variables)
    cdef Keys inputs = no_keys()
    cdef Variable inner
    cdef Literal literal
    cdef size_t index
    cdef Pass walk
    start_pass(solver, &walk)
    while next_large(solver, &walk) or next_binary(solver, &walk):
        inner = NO_VARIABLE
        for literal in walk.clause.data[:walk.clause.size]:
            if not (flags[literal] | flags[negate(literal)]) & COUNTED:
                if inner != NO_VARIABLE:
                    unite(parents, variable_of(literal), inner)
                inner = variable_of(literal)
        if inner != NO_VARIABLE:
            for literal in walk.clause.data[:walk.clause.size]:
                if flags[negate(literal)] & COUNTED:
                    push_key(&inputs, negate(literal), inner)
    sort_keys(&inputs)
    for index in range(inputs.size):
        inner = leader_of(parents, payload_at(&inputs, index))
        inputs.data[index] = <uint64_t> inner << 32 | rank_at(&inputs, index)
    sort_keys(&inputs)
    release(parents)
    return inputs


cdef void append_bounded_clauses(Solver* solver, const uint8_t* flags, Words* constraints) noexcept nogil:
    """The clauses of any length whose literals are all bounded, as constraints."""
    cdef Pass walk
    start_pass(solver, &walk)
    while next_large(solver, &walk) or next_binary(solver, &walk):
        if count_flagged(flags, walk.clause, BOUNDED) == walk.clause.size:
            append_negated(constraints, walk.clause, walk.clause.size - 1)
