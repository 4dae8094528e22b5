"""Moving an enumerator down and up its tree.

Long clauses count their literals in place of watching two. That costs more for each assignment, and tells at
once which clauses are satisfied and which are shortest.
"""

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Value, negate
from treengeling.nodes.count.enumerator cimport ClauseCounts, Level, assign, is_shown, row_of, row_size


cdef bint propagate(Enumerator* enumerator) noexcept nogil:
    """False at a conflict. Binary clauses come first, as they leave less to undo."""
    while not enumerator.is_refuted and enumerator.counted < enumerator.trail_size:
        if enumerator.implied < enumerator.trail_size:
            follow_implications(enumerator, enumerator.trail[enumerator.implied])
            enumerator.implied += 1
        else:
            count_literal(enumerator, enumerator.trail[enumerator.counted])
            enumerator.counted += 1
    return not enumerator.is_refuted


cdef inline void follow_implications(Enumerator* enumerator, Literal literal) noexcept nogil:
    cdef const Value* values = enumerator.values
    cdef uint32_t size = row_size(&enumerator.implications, literal)
    cdef Literal implied
    enumerator.work += 1 + size
    for implied in row_of(&enumerator.implications, literal)[:size]:
        if values[implied] < 0:
            enumerator.is_refuted = True
            return
        if not values[implied]:
            assign(enumerator, implied)


cdef inline void count_literal(Enumerator* enumerator, Literal literal) noexcept nogil:
    """It goes on after a conflict, so that `uncount_literal` is its inverse."""
    cdef ClauseCounts* counts = enumerator.counts
    cdef uint32_t clause, satisfied = row_size(&enumerator.occurrences, literal)
    cdef uint32_t shortened = row_size(&enumerator.occurrences, negate(literal))
    enumerator.work += 4 + 2 * (satisfied + shortened)
    for clause in row_of(&enumerator.occurrences, literal)[:satisfied]:
        counts[clause].satisfied += 1
    for clause in row_of(&enumerator.occurrences, negate(literal))[:shortened]:
        counts[clause].open -= 1
        if counts[clause].open <= 1 and not counts[clause].satisfied:
            assign_last_literal(enumerator, clause)


cdef inline void assign_last_literal(Enumerator* enumerator, uint32_t clause) noexcept nogil:
    cdef Literal literal
    enumerator.work += row_size(&enumerator.clauses, clause)
    for literal in row_of(&enumerator.clauses, clause)[:row_size(&enumerator.clauses, clause)]:
        if enumerator.values[literal] >= 0:
            if not enumerator.values[literal]:
                assign(enumerator, literal)
            return
    enumerator.is_refuted = True


cdef inline void uncount_literal(Enumerator* enumerator, Literal literal) noexcept nogil:
    cdef uint32_t clause
    for clause in row_of(&enumerator.occurrences, literal)[:row_size(&enumerator.occurrences, literal)]:
        enumerator.counts[clause].satisfied -= 1
    literal = negate(literal)
    for clause in row_of(&enumerator.occurrences, literal)[:row_size(&enumerator.occurrences, literal)]:
        enumerator.counts[clause].open += 1


cdef void decide(Enumerator* enumerator, Literal literal, bint is_fork, double other_share) noexcept nogil:
    """A literal of a stored path may have a value already."""
    require(enumerator.depth < enumerator.variables)
    enumerator.levels[enumerator.depth] = Level(
        literal, is_fork, other_share, enumerator.trail_size, enumerator.active_size, enumerator.cursor
    )
    enumerator.depth += 1
    enumerator.is_refuted |= enumerator.values[literal] < 0
    if not enumerator.values[literal]:
        assign(enumerator, literal)


cdef void retreat(Enumerator* enumerator, uint32_t depth) noexcept nogil:
    """Undo the later decisions. The branches that they had put off are part of the current one again."""
    cdef const Level* level = enumerator.levels + depth
    cdef uint32_t index
    cdef Literal literal
    if depth >= enumerator.depth:
        return
    for index in range(depth, enumerator.depth):
        enumerator.share += enumerator.levels[index].other_share
    for index in range(level.trail_size, enumerator.counted):
        uncount_literal(enumerator, enumerator.trail[index])
    for literal in enumerator.trail[level.trail_size:enumerator.trail_size]:
        enumerator.values[literal] = enumerator.values[negate(literal)] = 0
        enumerator.shown_left += is_shown(enumerator, literal)
    enumerator.trail_size = level.trail_size
    enumerator.is_least &= enumerator.least_size <= level.trail_size
    enumerator.implied = min(enumerator.implied, level.trail_size)
    enumerator.counted = min(enumerator.counted, level.trail_size)
    enumerator.active_size, enumerator.cursor = level.active_size, level.cursor
    enumerator.depth, enumerator.is_refuted = depth, False


cdef void next_branch(Enumerator* enumerator) noexcept nogil:
    """The current one is finished. Take the other branch of the latest fork."""
    cdef uint32_t depth = enumerator.depth
    while depth and not enumerator.levels[depth - 1].is_fork:
        depth -= 1
    enumerator.is_guided = False
    if not depth:
        enumerator.is_done = True
        return
    cdef Level fork = enumerator.levels[depth - 1]
    retreat(enumerator, depth - 1)
    decide(enumerator, negate(fork.decision), False, 0)
    if is_shown(enumerator, fork.decision):
        enumerator.share = fork.other_share
    if depth <= enumerator.fresh:
        enumerator.fresh, enumerator.fresh_work = depth, enumerator.work
