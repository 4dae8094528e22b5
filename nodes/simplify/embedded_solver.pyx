"""A tiny clause-learning solver for questions about a few hundred of the host's clauses.

It is made to be filled, asked some dozens of times and cleared, so it has no restarts and forgets nothing.
Watch lists are threaded through the clauses, which leaves nothing to allocate or free for each variable.
Each call starts from random phases, since its users learn most from models that differ.
"""

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, NO_VARIABLE, negate, positive
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.random cimport random_word, seed_random
from treengeling.nodes.base.vectors cimport (
    append_words, payload_at, push, push_key, release_words, reserve, sort_keys,
)
from treengeling.nodes.solver cimport SATISFIABLE, UNKNOWN, UNSATISFIABLE
from treengeling.nodes.state.queue cimport enqueue, move_to_front


cdef Embedded* new_embedded(uint32_t host_variables, uint64_t seed, bint keeps_antecedents) noexcept nogil:
    """Only one that keeps antecedents can tell a core."""
    cdef Embedded* embedded = <Embedded*> allocate(sizeof(Embedded))
    embedded.inward = <uint32_t*> allocate(host_variables * sizeof(uint32_t))
    embedded.keeps_antecedents = keeps_antecedents
    seed_random(&embedded.random, seed)
    clear_embedded(embedded)
    return embedded


cdef void release_embedded(Embedded* embedded) noexcept nogil:
    release(embedded.inward)
    release_words(&embedded.records)
    release_words(&embedded.learned)
    release_words(&embedded.resolved)
    release(embedded)


cdef void clear_embedded(Embedded* embedded) noexcept nogil:
    cdef Variable variable
    for variable in range(embedded.variables):
        embedded.inward[embedded.outward[variable]] = 0
    embedded.variables = embedded.assigned = embedded.propagated = embedded.level = 0
    embedded.records.size = 0
    embedded.refutation = NO_RECORD
    embedded.queue = Queue(&embedded.links[0], NO_VARIABLE, NO_VARIABLE, 0)


cdef Literal embed_literal(Embedded* embedded, Literal host) noexcept nogil:
    """The caller sees to it that there is room for a new variable."""
    cdef Literal fresh = positive(embedded.variables)
    if not embedded.inward[variable_of(host)]:
        require(embedded.variables < CAPACITY)
        embedded.outward[embedded.variables] = variable_of(host)
        embedded.values[fresh] = embedded.values[negate(fresh)] = 0
        embedded.watches[fresh] = embedded.watches[negate(fresh)] = NO_RECORD
        enqueue(&embedded.queue, embedded.variables)
        embedded.variables += 1
        embedded.inward[variable_of(host)] = embedded.variables
    return literal_of(embedded.inward[variable_of(host)] - 1, is_negative(host))


cdef void embed_clause(Embedded* embedded, Span host, Literal omitted, uint32_t origin) noexcept nogil:
    """Give it a clause of the host, less one literal. After a call, only implied clauses may be given."""
    cdef Words* literals = &embedded.learned
    cdef Literal literal
    undo(embedded, 0)
    literals.size = 0
    for literal in host.data[:host.size]:
        if literal != omitted:
            push(literals, embed_literal(embedded, literal))
            if embedded.propagated and embedded.values[literals.data[literals.size - 1]]:
                return  # its watches would come too late
    require(literals.size > 0)
    embedded.resolved.size = 0
    embedded.visits += 2 + host.size
    cdef uint32_t offset = store(embedded, 0, origin)
    if literals.size == 1 and embedded.values[literals.data[0]] < 0:
        embedded.refutation = offset
    elif literals.size == 1 and not embedded.values[literals.data[0]]:
        make_true(embedded, literals.data[0], offset)


cdef uint32_t store(Embedded* embedded, uint32_t flags, uint32_t origin) noexcept nogil:
    """Make a record of `learned` and `resolved`, and watch its first two literals."""
    cdef uint32_t side, offset = embedded.records.size
    reserve(&embedded.records, RECORD_WORDS)
    embedded.records.size += RECORD_WORDS
    append_words(&embedded.records, embedded.learned.data, embedded.learned.size)
    append_words(&embedded.records, embedded.resolved.data, embedded.resolved.size)
    cdef Record* record = record_at(embedded, offset)
    record.size, record.antecedents = embedded.learned.size, embedded.resolved.size
    record.flags, record.origin = flags, origin
    if record.size > 1:
        for side in range(2):
            record.next[side] = embedded.watches[embedded.learned.data[side]]
            embedded.watches[embedded.learned.data[side]] = offset
    return offset


cdef Status solve_embedded(Embedded* embedded, Span assumptions, uint32_t conflicts) noexcept nogil:
    """The assumptions are its own literals. A model stays in `values` until the next call."""
    cdef uint32_t conflict
    cdef Literal decision
    undo(embedded, 0)
    draw_phases(embedded)
    while embedded.refutation == NO_RECORD:
        conflict = propagate(embedded)
        if conflict == NO_RECORD:
            decision = next_decision(embedded, assumptions)
            if decision == NO_LITERAL:
                return SATISFIABLE
            if embedded.values[decision] < 0:
                embedded.failed = decision
                break
            embedded.level += 1
            make_true(embedded, decision, NO_RECORD)
        elif not embedded.level:
            embedded.refutation = conflict
        elif not conflicts:
            undo(embedded, 0)
            return UNKNOWN
        else:
            conflicts -= 1
            learn(embedded, conflict)
    return UNSATISFIABLE


cdef void draw_phases(Embedded* embedded) noexcept nogil:
    cdef uint32_t bits = 0
    cdef Variable variable
    for variable in range(embedded.variables):
        bits = bits >> 1 if variable % 32 else random_word(&embedded.random)
        embedded.negative[variable] = bits & 1


cdef inline Literal next_decision(Embedded* embedded, Span assumptions) noexcept nogil:
    """The first assumption that is not true, or else a free literal, or else NO_LITERAL."""
    cdef Variable variable = embedded.queue.cursor
    cdef Literal literal
    for literal in assumptions.data[:assumptions.size]:
        if embedded.values[literal] <= 0:
            return literal
    if embedded.assigned == embedded.variables:
        return NO_LITERAL
    while embedded.values[positive(variable)]:
        variable = embedded.links[variable].older
    embedded.queue.cursor = variable
    return literal_of(variable, embedded.negative[variable])


cdef inline void make_true(Embedded* embedded, Literal literal, uint32_t reason) noexcept nogil:
    require(not embedded.values[literal])
    embedded.values[literal], embedded.values[negate(literal)] = 1, -1
    embedded.levels[variable_of(literal)] = embedded.level
    embedded.reasons[variable_of(literal)] = reason
    embedded.trail[embedded.assigned] = literal
    embedded.assigned += 1


cdef void undo(Embedded* embedded, uint32_t level) noexcept nogil:
    cdef Literal literal
    while embedded.assigned and embedded.levels[variable_of(embedded.trail[embedded.assigned - 1])] > level:
        embedded.assigned -= 1
        literal = embedded.trail[embedded.assigned]
        embedded.values[literal] = embedded.values[negate(literal)] = 0
        embedded.negative[variable_of(literal)] = is_negative(literal)
    embedded.propagated = min(embedded.propagated, embedded.assigned)
    embedded.level = level
    embedded.queue.cursor = embedded.queue.newest


cdef uint32_t propagate(Embedded* embedded) noexcept nogil:
    """Returns a false record, or NO_RECORD."""
    cdef uint32_t conflict = NO_RECORD
    while conflict == NO_RECORD and embedded.propagated < embedded.assigned:
        embedded.propagated += 1
        conflict = visit_watches(embedded, negate(embedded.trail[embedded.propagated - 1]))
    return conflict


cdef inline uint32_t visit_watches(Embedded* embedded, Literal falsified) noexcept nogil:
    cdef const Value* values = &embedded.values[0]
    cdef uint32_t* link = &embedded.watches[falsified]
    cdef uint32_t offset, side, index
    cdef Literal* literals
    cdef Record* record
    embedded.visits += 1
    while link[0] != NO_RECORD:
        offset = link[0]
        record = record_at(embedded, offset)
        literals = record_literals(record).data
        side = literals[1] == falsified
        embedded.visits += 1
        if values[literals[1 - side]] <= 0:
            index = 2
            while index < record.size and values[literals[index]] < 0:
                index += 1
            if index < record.size:
                literals[side], literals[index] = literals[index], falsified
                link[0] = record.next[side]
                record.next[side] = embedded.watches[literals[side]]
                embedded.watches[literals[side]] = offset
                continue
            if values[literals[1 - side]]:
                return offset
            make_true(embedded, literals[1 - side], offset)
        link = &record.next[side]
    return NO_RECORD


cdef void learn(Embedded* embedded, uint32_t conflict) noexcept nogil:
    """Resolve to the first unique implication point, jump back, and assert it."""
    cdef Words* learned = &embedded.learned
    cdef uint32_t index, jump = 0, unresolved = 0, position = embedded.assigned, reason = conflict
    cdef Literal pivot = NO_LITERAL
    learned.size = embedded.resolved.size = 0
    push(learned, pivot)
    while unresolved or pivot == NO_LITERAL:
        unresolved += resolve_with(embedded, reason, pivot) - 1
        position -= 1
        while not embedded.seen[variable_of(embedded.trail[position])]:
            position -= 1
        pivot = embedded.trail[position]
        embedded.seen[variable_of(pivot)] = False
        reason = embedded.reasons[variable_of(pivot)]
    learned.data[0] = negate(pivot)
    for index in range(1, learned.size):
        embedded.seen[variable_of(learned.data[index])] = False
        if embedded.levels[variable_of(learned.data[index])] > jump:
            jump = embedded.levels[variable_of(learned.data[index])]
            learned.data[1], learned.data[index] = learned.data[index], learned.data[1]
    undo(embedded, jump)
    make_true(embedded, negate(pivot), store(embedded, LEARNED, 0))


cdef inline uint32_t resolve_with(Embedded* embedded, uint32_t offset, Literal pivot) noexcept nogil:
    """Returns how many literals of the current level it adds."""
    cdef Span clause = record_literals(record_at(embedded, offset))
    cdef uint32_t added = 0
    cdef Variable variable
    cdef Literal literal
    embedded.visits += clause.size
    if embedded.keeps_antecedents:
        push(&embedded.resolved, offset)
    for literal in clause.data[:clause.size]:
        variable = variable_of(literal)
        if literal == pivot or embedded.seen[variable] or not embedded.levels[variable]:
            continue
        embedded.seen[variable] = True
        move_to_front(&embedded.queue, variable)
        if embedded.levels[variable] == embedded.level:
            added += 1
        else:
            push(&embedded.learned, literal)
    return added


cdef void collect_core(Embedded* embedded, Keys* core) noexcept nogil:
    """After UNSATISFIABLE: the records that the answer rests on, oldest first.

    Propagation proves each learned one from those before it, and the answer from them all.
    """
    cdef size_t index = 0
    cdef uint32_t offset
    cdef Record* record
    cdef Literal literal
    cdef Span clause
    require(embedded.keeps_antecedents)
    core.size = 0
    if embedded.refutation != NO_RECORD:
        add_to_core(embedded, core, embedded.refutation)
    else:
        add_reasons_of_failure(embedded, core)
    while index < core.size:
        record = record_at(embedded, payload_at(core, index))
        clause = record_literals(record)
        index += 1
        for offset in clause.data[clause.size:clause.size + record.antecedents]:
            add_to_core(embedded, core, offset)
        for literal in clause.data[:clause.size]:
            if embedded.values[literal] < 0 and not embedded.levels[variable_of(literal)]:
                add_to_core(embedded, core, embedded.reasons[variable_of(literal)])
    sort_keys(core)
    for index in range(core.size):
        record_at(embedded, payload_at(core, index)).flags &= ~IN_CORE


cdef void add_reasons_of_failure(Embedded* embedded, Keys* core) noexcept nogil:
    cdef uint32_t position, reason
    cdef Variable variable
    cdef Literal literal
    cdef Span clause
    embedded.seen[variable_of(embedded.failed)] = True
    for position in reversed(range(embedded.assigned)):
        variable = variable_of(embedded.trail[position])
        reason = embedded.reasons[variable]
        if embedded.seen[variable] and reason != NO_RECORD:
            add_to_core(embedded, core, reason)
            clause = record_literals(record_at(embedded, reason))
            for literal in clause.data[:clause.size]:
                embedded.seen[variable_of(literal)] = True
        embedded.seen[variable] = False


cdef inline void add_to_core(Embedded* embedded, Keys* core, uint32_t offset) noexcept nogil:
    if not record_at(embedded, offset).flags & IN_CORE:
        record_at(embedded, offset).flags |= IN_CORE
        push_key(core, offset, offset)
