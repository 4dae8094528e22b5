"""Unit propagation over two watched literals: the loop in which the solver spends most of its time."""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport likely, prefetch, require, unlikely
from treengeling.nodes.base.literals cimport Literal, Value, negate
from treengeling.nodes.clauses cimport record_units, refute
from treengeling.nodes.state.arena cimport GARBAGE, IGNORED, NO_CLAUSE, REDUNDANT, Clause, literals_of
from treengeling.nodes.state.trail cimport BY_BINARY, BY_CLAUSE, Trail, assign, level_of
from treengeling.nodes.state.watches cimport (
    Watch, WatchList, enlarge_list, flags_of, is_binary, watches_of,
)


cdef enum:
    WATCHES_PER_STEP = 16
    MIN_SIFTED = 12  # watches: the branches that sifting saves, against its two more loops
    MAX_SIFTED = 2048


cdef bint propagate(Solver* solver) noexcept nogil:
    """Propagate to the fixed point. On a conflict, set `solver.conflict` and return False."""
    cdef Trail* trail = &solver.trail
    cdef uint32_t start = trail.propagated
    cdef uint32_t position = start
    cdef bint consistent = True
    require(not solver.watches.flat)
    while consistent and position < trail.size:
        consistent = visit_watches(solver, negate(trail.literals[position]))
        position += 1
    solver.statistics.propagations += position - start
    trail.propagated = position
    return consistent


cdef bint propagate_units(Solver* solver) noexcept nogil:
    """Propagate at level 0, where a conflict refutes the node. False if it is refuted."""
    require(solver.trail.level == 0)
    if not solver.refuted and not solver.suspended and not propagate(solver):
        refute(solver)
    record_units(solver)
    return not solver.refuted


cdef inline bint visit_watches(Solver* solver, Literal falsified) noexcept nogil:
    cdef Trail* trail = &solver.trail
    cdef const Value* values = trail.values
    cdef uint32_t* arena = solver.arena.data
    cdef WatchList* lists = solver.watches.lists
    cdef Watch* base = solver.watches.data
    cdef Watch* read = base + lists[falsified].offset
    cdef Watch* end = read + lists[falsified].size
    if lists[falsified].size >= MIN_SIFTED:
        read = sift(read, read + min(lists[falsified].size, <uint32_t> MAX_SIFTED), values, arena)
    cdef Watch* write = read
    cdef uint32_t level = level_of(trail, falsified)
    cdef uint64_t steps = 1 + lists[falsified].size // WATCHES_PER_STEP
    cdef bint consistent = True
    cdef Watch watch
    cdef WatchList* target
    cdef Clause* clause
    cdef Literal* literals
    cdef Literal other, replacement
    cdef Value value
    cdef uint32_t index
    cdef size_t read_at, write_at, end_at

    while read != end:
        watch = read[0]
        read += 1
        write[0] = watch
        write += 1
        value = values[watch.blocker]
        if value > 0:
            continue

        if is_binary(watch):
            if unlikely(value < 0):
                solver.conflict.ref = NO_CLAUSE
                solver.conflict.pair[0] = falsified
                solver.conflict.pair[1] = watch.blocker
                solver.conflict.flags = flags_of(watch)
                consistent = False
                break
            prefetch(base + lists[negate(watch.blocker)].offset)
            assign(trail, watch.blocker, level, BY_BINARY + (flags_of(watch) & REDUNDANT), falsified)
            continue

        steps += 1
        clause = <Clause*> (arena + watch.tag)
        literals = literals_of(clause)
        other = literals[0] ^ literals[1] ^ falsified
        value = values[other]
        if value > 0:
            (write - 1).blocker = other
            continue
        if unlikely(clause.flags & (GARBAGE | IGNORED)):
            write -= (clause.flags & GARBAGE) != 0
            continue

        index = find_replacement(clause, values)
        if likely(index):
            replacement = literals[index]
            clause.searched = index
            literals[0] = other
            literals[1] = replacement
            literals[index] = falsified
            write -= 1
            steps += 1
            target = &lists[replacement]
            if unlikely(target.size == target.capacity):
                # Enlarging another list can move the array that holds this one.
                read_at, write_at, end_at = read - base, write - base, end - base
                enlarge_list(&solver.watches, replacement)
                base = solver.watches.data
                read, write, end = base + read_at, base + write_at, base + end_at
            base[target.offset + target.size] = Watch(other, watch.tag)
            target.size += 1
        elif value < 0:
            solver.conflict.ref = watch.tag
            consistent = False
            break
        else:
            steps += 1
            prefetch(base + lists[negate(other)].offset)
            assign(
                trail, other, level if level == trail.level else highest_level(trail, clause, other),
                BY_CLAUSE, watch.tag,
            )

    while read != end:
        write[0] = read[0]
        write += 1
        read += 1
    lists[falsified].size = write - watches_of(&solver.watches, falsified)
    solver.statistics.steps += steps
    return consistent


cdef inline Watch* sift(Watch* start, Watch* end, const Value* values, const uint32_t* arena) noexcept nogil:
    """Move the watches with a true blocker to the front, and return where the others begin.

    Whether a blocker is true can't be predicted, so this loop has no branch on it. It also tells early which
    clauses will be needed, and their cache misses overlap.
    """
    cdef Watch others[MAX_SIFTED]
    cdef size_t count = 0
    cdef bint is_true
    cdef Watch watch
    for watch in start[:end - start]:
        is_true = values[watch.blocker] > 0
        start[0] = others[count] = watch
        start += is_true
        count += not is_true
    end = start
    for watch in others[:count]:
        prefetch(arena + watch.tag)
        end[0] = watch
        end += 1
    return start


cdef inline uint32_t find_replacement(const Clause* clause, const Value* values) noexcept nogil:
    """The index of an unwatched literal that is not false, or 0. It starts where it last ended."""
    cdef const Literal* literals = literals_of(clause)
    cdef uint32_t index
    for index in range(clause.searched, clause.size):
        if values[literals[index]] >= 0:
            return index
    for index in range(2, clause.searched):
        if values[literals[index]] >= 0:
            return index
    return 0


cdef uint32_t highest_level(const Trail* trail, const Clause* clause, Literal implied) noexcept nogil:
    cdef uint32_t level = 0
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        if literal != implied:
            level = max(level, level_of(trail, literal))
    return level
