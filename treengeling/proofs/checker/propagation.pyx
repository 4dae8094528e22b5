"""Unit propagation with two watched literals, core clauses first.

Another clause is used only when the core implies nothing more. That keeps the core small, and with it the
number of lemmas to check.

Nobody searches for the watches of a clause that dies or joins the core. They go stale, and are dropped when
propagation or `drop_stale_watches` meets them.
"""

from libc.stdint cimport UINT32_MAX, int8_t

from treengeling.proofs.checker.buffers cimport Words, reserve
from treengeling.proofs.checker.pacing cimport spend
from treengeling.proofs.checker.state cimport CORE_TIER, OTHER_TIER, TIERS, Trail, is_false, literal_slots
from treengeling.proofs.checker.store cimport CORE, LIVE, NO_CLAUSE, Clause, clause_at, literals_of


cdef struct Watch:
    Literal blocker
    ClauseRef ref


cdef enum:
    WATCH_WORDS = 2


cdef int watch_clause(State* state, ClauseRef ref) except -1 nogil:
    """Watch the literals that aren't false, or became so last: they stay right as the trail shrinks."""
    cdef Clause* clause = clause_at(&state.store, ref)
    cdef Literal* literals = literals_of(clause)
    if clause.size < 2:
        return 0
    move_best_first(state, literals, clause.size)
    move_best_first(state, literals + 1, clause.size - 1)
    cdef Words* lists = state.watches.lists[clause.flags & CORE]
    push_watch(&lists[literals[0]], literals[1], ref)
    push_watch(&lists[literals[1]], literals[0], ref)
    return spend(&state.ticks, clause.size)


cdef int note_stale_clause(State* state) except -1 nogil:
    """Drop the stale watches once that is paid for: propagation keeps one whose blocker stays true."""
    state.watches.stale_clauses += 1
    if state.watches.stale_clauses > state.store.listed + literal_slots(state):
        drop_stale_watches(state)
    return 0


cdef int drop_stale_watches(State* state) except -1 nogil:
    cdef size_t tier, literal
    cdef Words* watches
    cdef Watch* watch
    cdef Watch* end
    for tier in range(<size_t> TIERS):
        for literal in range(literal_slots(state)):
            watches = &state.watches.lists[tier][literal]
            spend(&state.ticks, 1 + watches.size)
            if watches.size == 0:
                continue
            watch = <Watch*> watches.data
            end = <Watch*> (watches.data + watches.size)
            while watch != end:
                if belongs_to(clause_at(&state.store, watch.ref), tier):
                    watch += 1
                else:
                    end -= 1
                    watch[0] = end[0]
            watches.size = <uint32_t*> end - watches.data
    state.watches.stale_clauses = 0
    return 0


cdef long long propagate(State* state) except -1 nogil:
    """Return a falsified clause, or NO_CLAUSE at the fixpoint."""
    cdef Trail* trail = &state.trail
    cdef size_t core_start, other_start = 0
    cdef long long conflict = NO_CLAUSE
    while conflict == NO_CLAUSE:
        if trail.propagated[<int> CORE_TIER] < trail.size:
            core_start = 0
            conflict = visit_watches(state, CORE_TIER, &core_start)
        elif trail.propagated[<int> OTHER_TIER] < trail.size:
            conflict = visit_watches(state, OTHER_TIER, &other_start)
        else:
            break
    return conflict


cdef void backtrack(State* state, size_t size) noexcept nogil:
    """Shrink the trail to a size at which it was fully propagated."""
    cdef Trail* trail = &state.trail
    cdef int8_t* values = trail.values
    cdef Literal literal
    cdef size_t index
    for index in range(size, trail.size):
        literal = trail.literals[index]
        values[literal] = 0
        values[negate(literal)] = 0
    trail.size = size
    for index in range(<size_t> TIERS):
        trail.propagated[index] = size


cdef inline long long visit_watches(State* state, uint32_t tier, size_t* start) except -1 nogil:
    """Propagate the tier's next literal. Outside the core, pause at a unit and note in `start` where."""
    cdef Literal falsified = negate(state.trail.literals[state.trail.propagated[tier]])
    cdef Words* lists = state.watches.lists[tier]
    cdef Words* watches = &lists[falsified]
    if watches.size == 0:
        state.trail.propagated[tier] += 1
        return NO_CLAUSE
    cdef const int8_t* values = state.trail.values
    cdef uint32_t* arena = state.store.arena.data
    cdef Watch* watch = <Watch*> watches.data + start[0]
    cdef Watch* end = <Watch*> (watches.data + watches.size)
    cdef ClauseRef conflict = NO_CLAUSE
    cdef size_t ticks = 1, found
    cdef Clause* clause
    cdef Literal* literals
    cdef Literal other
    while watch != end:
        ticks += 1
        if values[watch.blocker] > 0:
            watch += 1
            continue
        clause = <Clause*> (arena + watch.ref)
        if belongs_to(clause, tier):
            literals = literals_of(clause)
            other = literals[0] ^ literals[1] ^ falsified
            if values[other] > 0:
                watch.blocker = other
                watch += 1
                continue
            found = find_unfalsified(clause, values, &ticks)
            if not found:
                if values[other] < 0:
                    conflict = watch.ref
                    break
                assign(state, other, watch.ref)
                watch += 1
                if tier == OTHER_TIER:
                    break
                continue
            if values[literals[found]] > 0:
                watch.blocker = literals[found]
                watch += 1
                continue
            literals[0] = other
            literals[1] = literals[found]
            literals[found] = falsified
            push_watch(&lists[literals[1]], other, watch.ref)
        end -= 1
        watch[0] = end[0]
    watches.size = <uint32_t*> end - watches.data
    if watch == end:
        state.trail.propagated[tier] += 1
        start[0] = 0
    else:
        start[0] = watch - <Watch*> watches.data
    spend(&state.ticks, ticks)
    return conflict


cdef inline size_t find_unfalsified(Clause* clause, const int8_t* values, size_t* ticks) noexcept nogil:
    """Return the index of an unwatched literal that isn't false, or 0."""
    cdef const Literal* literals = literals_of(clause)
    cdef uint32_t index
    for index in range(clause.cursor, clause.size):
        if values[literals[index]] >= 0:
            clause.cursor = index
            return index
    ticks[0] += clause.size // 8
    for index in range(2, clause.cursor):
        if values[literals[index]] >= 0:
            clause.cursor = index
            return index
    return 0


cdef inline bint belongs_to(const Clause* clause, uint32_t tier) noexcept nogil:
    return clause.flags & (LIVE | CORE) == LIVE | tier


cdef inline int push_watch(Words* watches, Literal blocker, ClauseRef ref) except -1 nogil:
    reserve(watches, WATCH_WORDS)
    (<Watch*> (watches.data + watches.size))[0] = Watch(blocker, ref)
    watches.size += WATCH_WORDS
    return 0


cdef inline uint32_t false_since(const State* state, Literal literal) noexcept nogil:
    return assignment_of(state, literal).position if is_false(state, literal) else UINT32_MAX


cdef inline void move_best_first(const State* state, Literal* literals, size_t size) noexcept nogil:
    cdef size_t best = 0, index
    for index in range(1, size):
        if not is_false(state, literals[best]):
            break
        if false_since(state, literals[index]) > false_since(state, literals[best]):
            best = index
    literals[0], literals[best] = literals[best], literals[0]
