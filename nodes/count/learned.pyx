"""A counter's learned clauses. They belong to no component, and only propagate within the current one.

They follow from the whole formula, so they hold for a component only if all the others have a model.
`frames.pyx` sees to that. Missing one of their implications costs only time.
"""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memmove

from treengeling.nodes.base.literals cimport Value, variable_of
from treengeling.nodes.base.memory cimport allocate
from treengeling.nodes.base.vectors cimport Words, append_words, push
from treengeling.nodes.count.counter cimport BY_LEARNED, NO_REASON, Learned, assign, is_in_frame, reason_by


# More clauses prune more, and cost time at every assignment.
cdef enum:
    FIRST_LIMIT = 2_000
    LIMIT_STEP = 200
    LAST_LIMIT = 30_000
    MAX_WORDS = 1 << 24
    MAX_LASTING_SIZE = 4  # such a clause stays unused, while there is room


cdef void start_learning(Counter* counter) noexcept nogil:
    cdef Learned* learned = &counter.learned
    learned.watches = <Words*> allocate(2 * counter.variables * sizeof(Words))
    learned.activities = <double*> allocate(counter.variables * sizeof(double))
    learned.marks = <uint8_t*> allocate(counter.variables)
    learned.limit, learned.latest, learned.increment = FIRST_LIMIT, NO_OFFSET, 1


cdef void keep_clause(Counter* counter) noexcept nogil:
    """The derived one. Its first two literals are the last that became false."""
    cdef Learned* learned = &counter.learned
    if learned.clause.size == 1:
        if not is_unit(learned, learned.clause.data[0]):
            push(&learned.units, learned.clause.data[0])
        return
    if learned.count >= learned.limit or learned.clauses.size >= MAX_WORDS:
        drop_unused(counter)
    learned.latest = learned.clauses.size
    learned.count += 1
    push(&learned.clauses, learned.clause.size)
    push(&learned.clauses, False)
    append_words(&learned.clauses, learned.clause.data, learned.clause.size)
    watch_clause(learned, learned.latest)


cdef bint is_unit(const Learned* learned, Literal literal) noexcept nogil:
    cdef Literal unit
    for unit in learned.units.data[:learned.units.size]:
        if unit == literal:
            return True
    return False


cdef void assert_learned(Counter* counter) noexcept nogil:
    """After a retreat: the units and the latest clause imply literals that no watch would tell of."""
    cdef Learned* learned = &counter.learned
    cdef Literal literal
    for literal in learned.units.data[:learned.units.size]:
        if not counter.values[literal] and is_in_frame(counter, literal):
            assign(counter, literal, NO_REASON)
            counter.assignments[variable_of(literal)].depth = 0
    counter.work += learned.units.size
    if learned.latest == NO_OFFSET:
        return
    cdef const uint32_t* clause = learned.clauses.data + learned.latest
    for literal in clause[LITERALS + 1:LITERALS + clause[SIZE]]:
        if counter.values[literal] >= 0:
            break
    else:
        if not counter.values[clause[LITERALS]] and is_in_frame(counter, clause[LITERALS]):
            assign(counter, clause[LITERALS], reason_by(BY_LEARNED, learned.latest))
    learned.latest = NO_OFFSET


cdef void visit_watches(Counter* counter, Literal falsified) noexcept nogil:
    cdef Words* watches = counter.learned.watches + falsified
    cdef const Value* values = counter.values
    cdef size_t read = 0, kept = 0
    cdef uint32_t offset
    cdef Literal blocker
    counter.work += 2 + watches.size
    while read < watches.size:
        blocker, offset = watches.data[read], watches.data[read + 1]
        read += 2
        if values[blocker] <= 0 and not counter.conflict:
            if move_watch(counter, offset, falsified):
                continue
            blocker = counter.learned.clauses.data[offset + LITERALS]
            if values[blocker] < 0:
                counter.conflict = reason_by(BY_LEARNED, offset)
            elif not values[blocker] and is_in_frame(counter, blocker):
                assign(counter, blocker, reason_by(BY_LEARNED, offset))
        watches.data[kept], watches.data[kept + 1] = blocker, offset
        kept += 2
    watches.size = kept


cdef inline bint move_watch(Counter* counter, uint32_t offset, Literal falsified) noexcept nogil:
    """If it stays, the other watched literal comes first, and is true unless all the rest are false."""
    cdef uint32_t* clause = counter.learned.clauses.data + offset
    cdef Literal* literals = clause + LITERALS
    cdef uint32_t index
    literals[0], literals[1] = literals[0] ^ literals[1] ^ falsified, falsified
    counter.work += 10
    if counter.values[literals[0]] > 0:
        return False
    for index in range(2, clause[SIZE]):
        if counter.values[literals[index]] >= 0:
            literals[1], literals[index] = literals[index], falsified
            watch(&counter.learned, literals[1], literals[0], offset)
            counter.work += index
            return True
    return False


cdef inline void watch(Learned* learned, Literal literal, Literal blocker, uint32_t offset) noexcept nogil:
    push(learned.watches + literal, blocker)
    push(learned.watches + literal, offset)


cdef inline void watch_clause(Learned* learned, uint32_t offset) noexcept nogil:
    cdef const Literal* literals = learned.clauses.data + offset + LITERALS
    watch(learned, literals[0], literals[1], offset)
    watch(learned, literals[1], literals[0], offset)


cdef void drop_unused(Counter* counter) noexcept nogil:
    """Reasons stay. Of the others at most half do, so that this is not due again soon."""
    cdef Learned* learned = &counter.learned
    cdef uint32_t offset = 0, end = learned.clauses.size, words, index
    cdef uint32_t* clause
    cdef uint32_t* reason
    cdef bint is_reason, is_wanted
    for index in range(2 * counter.variables):
        learned.watches[index].size = 0
    learned.count = learned.clauses.size = 0
    while offset < end:
        clause = learned.clauses.data + offset
        words, reason = LITERALS + clause[SIZE], &counter.assignments[variable_of(clause[LITERALS])].reason
        is_reason = counter.values[clause[LITERALS]] > 0 and reason[0] == reason_by(BY_LEARNED, offset)
        is_wanted = clause[USED] or clause[SIZE] <= MAX_LASTING_SIZE and 3 * learned.count < learned.limit
        if is_reason or is_wanted and 2 * learned.count < learned.limit and 2 * offset < MAX_WORDS:
            if is_reason:
                reason[0] = reason_by(BY_LEARNED, learned.clauses.size)
            clause[USED] = False
            memmove(learned.clauses.data + learned.clauses.size, clause, words * sizeof(uint32_t))
            watch_clause(learned, learned.clauses.size)
            learned.clauses.size += words
            learned.count += 1
        offset += words
    learned.limit = max(min(learned.limit + LIMIT_STEP, <uint32_t> LAST_LIMIT), learned.count + FIRST_LIMIT)
    counter.work += end + counter.variables
