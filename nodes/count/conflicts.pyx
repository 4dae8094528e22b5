"""From a counter's conflict to a clause, by the first unique implication point."""

from libc.string cimport memmove

from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, Variable, negate, variable_of
from treengeling.nodes.base.vectors cimport Words, push
from treengeling.nodes.count.counter cimport (
    BY_BINARY, BY_CLAUSE, KIND_BITS, KIND_MASK, Learned, row_of, row_size,
)
from treengeling.nodes.count.learned cimport LITERALS, SIZE, USED, keep_clause
from treengeling.nodes.state.arena cimport Span


# The mark of a variable.
cdef enum:
    UNMARKED
    IMPLIED  # its literal is in the clause, or follows from those that are
    NEEDED

cdef enum:
    MAX_NESTING = 30  # of the search for a literal's causes
    RECENT_VARIABLES = 1024
    DECAY_PER_MILLE = 970


cdef Depths learn(Counter* counter) noexcept nogil:
    """A conflict that no decision has caused leaves no clause."""
    cdef Literal pair[2]
    cdef Literal literal
    cdef Variable variable
    cdef Depths depths = Depths(0, 0)
    cdef Span conflict = literals_of(counter, counter.conflict, counter.conflict_literal, pair)
    for literal in conflict.data[:conflict.size]:
        depths.conflict = max(depths.conflict, depth_of(counter, literal))
    if not depths.conflict:
        return depths
    resolve(counter, conflict, depths.conflict)
    depths.assertion = minimize(counter)
    keep_clause(counter)
    for variable in counter.learned.marked.data[:counter.learned.marked.size]:
        counter.learned.marks[variable] = UNMARKED
    counter.learned.marked.size = 0
    age_activities(counter)
    return depths


cdef inline uint32_t depth_of(const Counter* counter, Literal literal) noexcept nogil:
    return counter.assignments[variable_of(literal)].depth


cdef inline Span literals_of(
    Counter* counter, uint32_t reason, Literal implied, Literal* pair
) noexcept nogil:
    cdef uint32_t number = reason >> KIND_BITS
    if reason & KIND_MASK == BY_BINARY:
        pair[0], pair[1] = number, implied
        return Span(pair, 2)
    if reason & KIND_MASK == BY_CLAUSE:
        return Span(row_of(&counter.clauses, number), row_size(&counter.clauses, number))
    cdef uint32_t* clause = counter.learned.clauses.data + number
    clause[USED] = True
    return Span(clause + LITERALS, clause[SIZE])


cdef void resolve(Counter* counter, Span reason, uint32_t depth) noexcept nogil:
    cdef Learned* learned = &counter.learned
    cdef uint32_t waiting = 0, position = counter.trail_size
    cdef Literal pair[2]
    cdef Literal literal
    learned.clause.size = 0
    push(&learned.clause, NO_LITERAL)
    while True:
        counter.work += 10 + 4 * reason.size
        for literal in reason.data[:reason.size]:
            if not learned.marks[variable_of(literal)] and depth_of(counter, literal):
                mark(learned, variable_of(literal), IMPLIED)
                learned.activities[variable_of(literal)] += learned.increment
                push(&learned.recent, variable_of(literal))
                if depth_of(counter, literal) == depth:
                    waiting += 1
                else:
                    push(&learned.clause, literal)
        position -= 1
        while not learned.marks[variable_of(counter.trail[position])]:
            position -= 1
        literal = counter.trail[position]
        waiting -= 1
        if not waiting:
            learned.clause.data[0] = negate(literal)
            return
        reason = literals_of(counter, counter.assignments[variable_of(literal)].reason, literal, pair)


cdef inline void mark(Learned* learned, Variable variable, uint32_t kind) noexcept nogil:
    learned.marks[variable] = kind
    push(&learned.marked, variable)


cdef uint32_t minimize(Counter* counter) noexcept nogil:
    """Drop the literals that the others imply. The deepest of the rest comes second; returns its depth."""
    cdef Words* clause = &counter.learned.clause
    cdef Literal literal
    cdef size_t kept = 1
    for literal in clause.data[1:clause.size]:
        if not has_implied_causes(counter, literal, MAX_NESTING):
            clause.data[kept] = literal
            if depth_of(counter, literal) > depth_of(counter, clause.data[1]):
                clause.data[1], clause.data[kept] = literal, clause.data[1]
            kept += 1
    clause.size = kept
    return depth_of(counter, clause.data[1]) if kept > 1 else 0


cdef bint has_implied_causes(Counter* counter, Literal literal, uint32_t nesting) noexcept nogil:
    cdef uint32_t reason = counter.assignments[variable_of(literal)].reason
    cdef Learned* learned = &counter.learned
    cdef Literal pair[2]
    cdef Literal cause
    if not reason or not nesting:
        return False
    cdef Span causes = literals_of(counter, reason, literal, pair)
    counter.work += 10 + 2 * causes.size
    for cause in causes.data[:causes.size]:
        if variable_of(cause) != variable_of(literal) and depth_of(counter, cause):
            if not learned.marks[variable_of(cause)]:
                mark(learned, variable_of(cause), NEEDED - has_implied_causes(counter, cause, nesting - 1))
            if learned.marks[variable_of(cause)] == NEEDED:
                return False
    return True


cdef void age_activities(Counter* counter) noexcept nogil:
    cdef Learned* learned = &counter.learned
    cdef Words* recent = &learned.recent
    cdef Variable variable
    learned.increment *= 1000.0 / DECAY_PER_MILLE
    if learned.increment > 1e100:
        for variable in range(counter.variables):
            learned.activities[variable] /= learned.increment
        learned.increment = 1
    if recent.size > 2 * RECENT_VARIABLES:
        memmove(
            recent.data, recent.data + recent.size - RECENT_VARIABLES, RECENT_VARIABLES * sizeof(Variable)
        )
        recent.size = RECENT_VARIABLES
    learned.undecided = recent.size
