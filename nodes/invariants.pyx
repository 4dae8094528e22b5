"""What holds of a solver's whole state between any two operations, unless it is refuted or suspended.

The checked builds verify it before and after each inprocessor's turn, after each collection and compaction,
and at the end of each search. The checks change nothing, and count no steps.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_VARIABLE, Literal, Variable, negate, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.solver cimport FROZEN, REMOVED, reason_of
from treengeling.nodes.state.arena cimport (
    GARBAGE, HEADER_WORDS, IGNORED, IN_GATE, LOCKED, REDUNDANT, UNTRACED, Clause, Scan, Span, clause_at,
    contains, is_garbage, literals_of, next_clause, span_of, start_scan,
)
from treengeling.nodes.state.heap cimport Heap
from treengeling.nodes.state.queue cimport Link
from treengeling.nodes.state.trail cimport BY_CLAUSE, DECIDED, Assignment, Trail, assignment_of, level_of
from treengeling.nodes.state.watches cimport Watch, WatchList, flags_of, is_binary, watches_of


cdef struct WatchCheck:
    uint8_t* seen  # by variable, zero between clauses
    uint64_t irredundant
    uint64_t unmatched  # fingerprints of the watches that should exist, less those of the ones that do


cdef void check_all_invariants(const Solver* solver) noexcept nogil:
    if not CHECKED or solver.refuted or solver.suspended:
        return
    cdef WatchCheck check = WatchCheck(<uint8_t*> allocate(solver.variables), 0, 0)
    cdef Literal literal
    check_trail(solver)
    check_variables(solver)
    check_queue(solver)
    check_heap(solver)
    check_arena(solver, &check)
    if not solver.watches.flat:  # else the lists belong to whichever technique used them last
        for literal in range(2 * solver.variables):
            check_watch_list(solver, &check, literal)
        require(check.unmatched == 0)
    require(check.irredundant == solver.irredundant)
    release(check.seen)


cdef void check_trail(const Solver* solver) noexcept nogil:
    """It lists each true literal once. A level opens with its decision, and all else has a reason."""
    cdef const Trail* trail = &solver.trail
    cdef Assignment* assignment
    cdef uint32_t position, level
    cdef Literal literal
    require(trail.level <= trail.size <= solver.variables)
    require(trail.propagated <= trail.size and trail.recorded <= trail.size and trail.removed <= trail.size)
    require(trail.level == 0 or not solver.watches.flat)
    for level in range(1, trail.level + 1):
        require(trail.literals[trail.frames[level].start] == trail.frames[level].decision)
        require(level_of(trail, trail.frames[level].decision) == level)
    for position in range(trail.size):
        literal = trail.literals[position]
        assignment = assignment_of(trail, literal)
        require(trail.values[literal] == 1 and assignment.position == position)
        require(assignment.level <= trail.level)
        if position < max(trail.recorded, trail.removed):
            require(assignment.level == 0)
        if assignment.level and assignment.kind == DECIDED:
            require(trail.frames[assignment.level].decision == literal)
        elif assignment.level:
            check_reason(solver, literal)


cdef void check_reason(const Solver* solver, Literal implied) noexcept nogil:
    """Its other literals were false before, at no higher level."""
    cdef const Trail* trail = &solver.trail
    cdef Assignment* assignment = assignment_of(trail, implied)
    cdef Span reason = reason_of(solver, assignment)
    cdef Literal literal
    require(assignment.kind != BY_CLAUSE or contains(reason, implied))
    for literal in reason.data[:reason.size]:
        if literal != implied:
            require(trail.values[literal] < 0 and level_of(trail, literal) <= assignment.level)
            require(assignment_of(trail, literal).position < assignment.position)


cdef void check_variables(const Solver* solver) noexcept nogil:
    """Only the trail's have values. None is marked, no frozen one is removed, and the two maps agree."""
    cdef const Trail* trail = &solver.trail
    cdef uint32_t assigned = 0
    cdef Variable variable
    require(solver.externals.outward.size == solver.variables)
    require(solver.externals.inward.size == solver.externals.names.size)
    for variable in range(solver.variables):
        assigned += trail.values[positive(variable)] != 0
        require(trail.values[positive(variable)] == -trail.values[negate(positive(variable))])
        require(not trail.assignments[variable].marks)
        require(solver.flags[variable] & (FROZEN | REMOVED) != FROZEN | REMOVED)
        require(solver.phases.of[variable].saved == 1 or solver.phases.of[variable].saved == -1)
        require(solver.externals.inward.data[solver.externals.outward.data[variable]] == variable)
    require(assigned == trail.size)


cdef void check_queue(const Solver* solver) noexcept nogil:
    """It links all variables by falling stamp. In focused mode no free one is newer than the cursor."""
    cdef const Link* links = solver.queue.links
    cdef Variable newer = NO_VARIABLE, variable = solver.queue.newest
    cdef bint passed_cursor = solver.mode.stable
    for _ in range(solver.variables):
        require(variable < solver.variables and links[variable].newer == newer)
        require(newer == NO_VARIABLE or links[variable].stamp < links[newer].stamp)
        passed_cursor |= variable == solver.queue.cursor
        require(passed_cursor or solver.trail.values[positive(variable)])
        newer, variable = variable, links[variable].older
    require(variable == NO_VARIABLE)


cdef void check_heap(const Solver* solver) noexcept nogil:
    """No variable outscores its parent. In stable mode it holds every free one."""
    cdef const Heap* heap = &solver.heap
    cdef Variable variable
    cdef uint32_t slot
    for slot in range(1, heap.size + 1):
        require(heap.slots[heap.order[slot]] == slot)
        require(slot == 1 or heap.scores[heap.order[slot]] <= heap.scores[heap.order[slot >> 1]])
    if solver.mode.stable:
        for variable in range(solver.variables):
            require(heap.slots[variable] or solver.trail.values[positive(variable)])


cdef void check_arena(const Solver* solver, WatchCheck* check) noexcept nogil:
    """Binary clauses lie here only while the solver is flat. No technique has left its flags behind."""
    cdef Scan scan = start_scan()
    cdef const Literal* literals
    while next_clause(&solver.arena, &scan):
        literals = literals_of(scan.clause)
        require(scan.next <= solver.arena.size)
        require(scan.clause.size >= (2 if solver.watches.flat else 3))
        require(2 <= scan.clause.searched <= scan.clause.size)
        require(not scan.clause.flags & (IGNORED | IN_GATE | UNTRACED | LOCKED))
        require(solver.watches.flat or scan.ref >= solver.tail or not scan.clause.flags & REDUNDANT)
        check_clause(solver, check, span_of(scan.clause), scan.clause.flags)
        check.unmatched += fingerprint(literals[0], 0, scan.ref) + fingerprint(literals[1], 0, scan.ref)


cdef void check_clause(const Solver* solver, WatchCheck* check, Span clause, uint8_t flags) noexcept nogil:
    """It has no variable twice, and none that was removed or swept. Propagation has not overlooked it."""
    cdef const Trail* trail = &solver.trail
    cdef bint satisfied = False
    cdef uint32_t free = 0
    cdef Literal literal
    check.irredundant += not flags & REDUNDANT
    for literal in clause.data[:clause.size]:
        require(variable_of(literal) < solver.variables and not check.seen[variable_of(literal)])
        require(not solver.flags[variable_of(literal)] & REMOVED)
        require(not trail.values[literal] or assignment_of(trail, literal).position >= trail.removed)
        check.seen[variable_of(literal)] = True
        satisfied |= trail.values[literal] > 0
        free += not trail.values[literal]
    for literal in clause.data[:clause.size]:
        check.seen[variable_of(literal)] = False
    if not solver.watches.flat and trail.propagated == trail.size:
        require(satisfied or free >= 2)


cdef void check_watch_list(const Solver* solver, WatchCheck* check, Literal literal) noexcept nogil:
    """A binary watch has its twin. A large clause is watched by its first two literals, once by each."""
    cdef WatchList own = solver.watches.lists[literal]
    cdef const Clause* clause
    cdef Literal pair[2]
    cdef Watch watch
    require(own.size <= own.capacity and <size_t> own.offset + own.capacity <= solver.watches.size)
    for watch in watches_of(&solver.watches, literal)[:own.size]:
        if is_binary(watch):
            require(not flags_of(watch) & (GARBAGE | UNTRACED))
            check.unmatched += fingerprint(watch.blocker, literal, watch.tag)
            check.unmatched -= fingerprint(literal, watch.blocker, watch.tag)
            if literal <= watch.blocker:
                pair[0], pair[1] = literal, watch.blocker
                check_clause(solver, check, Span(&pair[0], 2), flags_of(watch))
            continue
        require(watch.tag + HEADER_WORDS < solver.arena.size)
        clause = clause_at(&solver.arena, watch.tag)
        if not is_garbage(clause):
            require(watch.blocker != literal and contains(span_of(clause), watch.blocker))
            check.unmatched -= fingerprint(literal, 0, watch.tag)


cdef inline uint64_t fingerprint(Literal watching, Literal other, uint32_t tag) noexcept nogil:
    """Mixed well enough that sums over two different sets of watches practically never agree."""
    cdef uint64_t mixed = (<uint64_t> watching << 32 | other) * 0x9e3779b97f4a7c15ULL + tag
    mixed = (mixed ^ mixed >> 32) * 0xd6e8feb86659fd93ULL
    return (mixed ^ mixed >> 32) * 0xd6e8feb86659fd93ULL ^ mixed >> 29
