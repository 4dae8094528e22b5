"""Moving a counter down and up its tree.

Long clauses count their literals in place of watching two. That costs more for each assignment, and tells at
once which clauses are satisfied and which are shortest.
"""

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Value, Variable, negate, positive
from treengeling.nodes.count.counter cimport (
    BY_BINARY, BY_CLAUSE, FINISHED, NO_REASON, ClauseCounts, Component, Level, assign, is_shown, make_fresh,
    reason_by, row_of, row_size, variables_of,
)
from treengeling.nodes.count.learned cimport assert_learned, visit_watches


cdef bint propagate(Counter* counter) noexcept nogil:
    """False at a conflict. Binary clauses come first, as they leave less to undo."""
    while not counter.conflict:
        if counter.implied < counter.trail_size:
            follow_implications(counter, counter.trail[counter.implied])
            counter.implied += 1
        elif counter.counted < counter.trail_size:
            count_literal(counter, counter.trail[counter.counted])
            counter.counted += 1
        elif counter.learned.is_used and counter.watched < counter.trail_size:
            visit_watches(counter, negate(counter.trail[counter.watched]))
            counter.watched += 1
        else:
            counter.watched = counter.trail_size
            return True
    return False


cdef inline void follow_implications(Counter* counter, Literal literal) noexcept nogil:
    cdef const Value* values = counter.values
    cdef uint32_t size = row_size(&counter.implications, literal)
    cdef uint32_t reason = reason_by(BY_BINARY, negate(literal))
    cdef Literal implied
    counter.work += 1 + size
    for implied in row_of(&counter.implications, literal)[:size]:
        if values[implied] < 0:
            counter.conflict, counter.conflict_literal = reason, implied
            return
        if not values[implied]:
            assign(counter, implied, reason)


cdef inline void count_literal(Counter* counter, Literal literal) noexcept nogil:
    """It goes on after a conflict, so that `uncount_literal` is its inverse."""
    cdef ClauseCounts* counts = counter.counts
    cdef uint32_t clause, satisfied = row_size(&counter.occurrences, literal)
    cdef uint32_t shortened = row_size(&counter.occurrences, negate(literal))
    counter.work += 4 + 2 * (satisfied + shortened)
    for clause in row_of(&counter.occurrences, literal)[:satisfied]:
        counts[clause].satisfied += 1
    for clause in row_of(&counter.occurrences, negate(literal))[:shortened]:
        counts[clause].open -= 1
        if counts[clause].open <= 1 and not counts[clause].satisfied:
            assign_last_literal(counter, clause)


cdef inline void assign_last_literal(Counter* counter, uint32_t clause) noexcept nogil:
    cdef Literal literal
    counter.work += row_size(&counter.clauses, clause)
    for literal in row_of(&counter.clauses, clause)[:row_size(&counter.clauses, clause)]:
        if counter.values[literal] >= 0:
            if not counter.values[literal]:
                assign(counter, literal, reason_by(BY_CLAUSE, clause))
            return
    counter.conflict = reason_by(BY_CLAUSE, clause)


cdef inline void uncount_literal(Counter* counter, Literal literal) noexcept nogil:
    cdef uint32_t clause
    for clause in row_of(&counter.occurrences, literal)[:row_size(&counter.occurrences, literal)]:
        counter.counts[clause].satisfied -= 1
    literal = negate(literal)
    for clause in row_of(&counter.occurrences, literal)[:row_size(&counter.occurrences, literal)]:
        counter.counts[clause].open += 1


cdef void decide(Counter* counter, Literal literal, bint is_fork, double other_share) noexcept nogil:
    """A literal of a stored path may be true already."""
    require(counter.depth < counter.variables and counter.values[literal] >= 0)
    counter.levels[counter.depth] = Level(
        literal, is_fork, counter.frame.is_on_path and is_shown(counter, literal), other_share,
        counter.trail_size, counter.active_size, counter.cursor,
    )
    counter.depth += 1
    if not counter.values[literal]:
        assign(counter, literal, NO_REASON)


cdef void unassign_from(Counter* counter, uint32_t trail_size) noexcept nogil:
    cdef uint32_t index
    cdef Literal literal
    for index in range(trail_size, counter.counted):
        uncount_literal(counter, counter.trail[index])
    for literal in counter.trail[trail_size:counter.trail_size]:
        counter.values[literal] = counter.values[negate(literal)] = 0
        counter.shown_left += is_shown(counter, literal)
    counter.trail_size, counter.conflict = trail_size, NO_REASON
    counter.is_least &= counter.least_size <= trail_size
    counter.implied = min(counter.implied, trail_size)
    counter.counted = min(counter.counted, trail_size)
    counter.watched = min(counter.watched, trail_size)


cdef void retreat(Counter* counter, uint32_t depth) noexcept nogil:
    """Undo the later decisions. The branches that they had put off are part of the current one again."""
    cdef const Level* level = counter.levels + depth
    cdef uint32_t index
    require(depth >= counter.frame.base)
    if depth >= counter.depth:
        return
    for index in range(depth, counter.depth):
        counter.share += counter.levels[index].other_share
    unassign_from(counter, level.trail_size)
    counter.active_size, counter.cursor, counter.depth = level.active_size, level.cursor, depth


cdef void next_branch(Counter* counter) noexcept nogil:
    """The current one is finished. Take the other branch of the frame's latest fork."""
    cdef uint32_t depth = counter.depth, base = counter.frame.base
    while depth > base and not counter.levels[depth - 1].is_fork:
        depth -= 1
    counter.is_guided = False
    counter.dead_ends += 1
    if depth == base:
        counter.frame.stage = FINISHED
        return
    cdef Level fork = counter.levels[depth - 1]
    retreat(counter, depth - 1)
    decide(counter, negate(fork.decision), False, 0)
    if fork.is_on_path:
        counter.share = fork.other_share
    if depth <= counter.fresh:
        make_fresh(counter, depth)
    if counter.learned.is_used:
        assert_learned(counter)


cdef void leave_counted_branch(Counter* counter) noexcept nogil:
    """It has models. Other values of the hidden variables would give the same, so their forks are dropped."""
    cdef uint32_t depth = counter.depth
    while depth > counter.frame.base and not is_shown(counter, counter.levels[depth - 1].decision):
        depth -= 1
    if depth < counter.depth:
        save_hidden_phases(counter)
        retreat(counter, depth)
    counter.fresh = depth
    next_branch(counter)


cdef void save_hidden_phases(Counter* counter) noexcept nogil:
    """The next model is likely to need much the same."""
    cdef const Component* component = &counter.frame.component
    cdef Variable variable
    for variable in variables_of(counter, component)[component.shown:component.variables]:
        counter.phases[variable] = counter.values[positive(variable)]
    counter.work += component.variables - component.shown
