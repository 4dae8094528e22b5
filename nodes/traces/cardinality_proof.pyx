"""Deriving a clause from sums of at-most constraints, in plain DRAT (Bryant, Biere and Heule, TACAS 2022).

Each constraint gets a counter: a new variable for "at least j of its first i literals are true", in one order
of the variables. A sum is proved along that order: if its counter is high, one of its two parts' is.
"""

from libc.stdint cimport int32_t
from libc.stdlib cimport qsort

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, no_keys, no_words, payload_at, pop, push, push_key, rank_at, release_keys, release_words, sort_keys,
)
from treengeling.nodes.clauses cimport add_clause
from treengeling.nodes.simplify.cardinality.at_most cimport NO_PART, AtMost, at_most_at, bounded_literals
from treengeling.nodes.traces.scratch cimport (
    FALSE, TRUE, Code, Scratch, Stretch, code_of, conclude, erase, has_room, new_variables, position,
    start_scratch, write,
)


cdef enum:
    COUNT_BITS = 21  # three counts make a state
    MAX_COUNT = (1 << COUNT_BITS) - 1
    BYTES_PER_STATE = 8  # the least that its lemmas take


cdef struct Counter:
    Keys literals  # their codes, rising
    int32_t excess  # the count that the constraint forbids
    int32_t width  # the most counts of one prefix that can decide whether it is reached
    Code first
    uint32_t uses  # by sums that are yet to be proved
    Stretch definitions
    Stretch claim


# The proof of one sum: its two parts and itself.
cdef struct Merge:
    const Counter* counters[3]
    Words variables  # their positive codes, falling
    Keys states  # for each of them, the triples of counts that need a lemma there
    Words starts


cdef void add_by_counting(
    Solver* solver, const Words* constraints, uint32_t offset, Span clause, uint64_t* budget
) noexcept nogil:
    """Where the clause is false, propagation must find the constraint at that offset broken."""
    cdef Scratch scratch = start_scratch(solver, clause, budget)
    cdef Counter counter = prove_constraint(&scratch, constraints, offset)
    if conclude(&scratch):
        add_clause(solver, clause, 0, 0)
        discard(&scratch, &counter)


cdef void add_units_by_counting(
    Solver* solver, const Words* constraints, uint32_t offset, Span units, uint64_t* budget
) noexcept nogil:
    """Of a constraint with the bound 0. It is proved twice, under either sign of a new variable."""
    cdef Scratch scratch = start_scratch(solver, units, budget)
    cdef Code guard, first = new_variables(&scratch, 1)
    cdef Stretch halves[2]
    cdef Counter counter
    cdef Literal unit
    for guard in range(first, first + 2):
        scratch.guard.size = 0
        push(&scratch.guard, guard)
        counter = prove_constraint(&scratch, constraints, offset)
        halves[guard & 1].start = position(&scratch)
        for unit in units.data[:units.size]:
            write(&scratch, code_of(solver, unit), FALSE, FALSE, FALSE)
        halves[guard & 1].end = position(&scratch)
        discard(&scratch, &counter)
    if conclude(&scratch):
        for unit in units.data[:units.size]:
            if not solver.refuted:
                add_clause(solver, Span(&unit, 1), 0, 0)
        erase(&scratch, halves[0])
        erase(&scratch, halves[1])


cdef Counter prove_constraint(Scratch* scratch, const Words* constraints, uint32_t offset) noexcept nogil:
    """Of the counter that it returns, only the stretches are left."""
    cdef uint32_t* numbers = <uint32_t*> allocate((offset + 1) * sizeof(uint32_t))  # of counters, by offset
    cdef Keys needed = list_needed(constraints, offset, numbers)
    cdef Counter* counters = <Counter*> allocate(needed.size * sizeof(Counter))
    cdef const AtMost* constraint
    cdef size_t index
    for index in range(needed.size):
        counters[index].uses = numbers[rank_at(&needed, index)]
        numbers[rank_at(&needed, index)] = index
    for index in range(needed.size):
        constraint = at_most_at(constraints, rank_at(&needed, index))
        if not has_room(scratch):
            break
        define_counter(scratch, &counters[index], constraint)
        if constraint.parts[0] == NO_PART:
            prove_found(scratch, &counters[index])
        else:
            prove_sum(
                scratch, &counters[numbers[constraint.parts[0]]], &counters[numbers[constraint.parts[1]]],
                &counters[index],
            )
    for index in range(needed.size):
        release_keys(&counters[index].literals)
    cdef Counter last = counters[needed.size - 1]
    release(counters)
    release(numbers)
    release_keys(&needed)
    return last


cdef Keys list_needed(const Words* constraints, uint32_t offset, uint32_t* uses) noexcept nogil:
    """The offsets of the constraint and of all that it is a sum of, rising, so each after its parts."""
    cdef Keys needed = no_keys()
    cdef size_t head = 0
    cdef uint32_t part
    push_key(&needed, offset, 0)
    while head < needed.size:
        for part in at_most_at(constraints, rank_at(&needed, head)).parts[:2]:
            if part != NO_PART:
                uses[part] += 1
                if uses[part] == 1:
                    push_key(&needed, part, 0)
        head += 1
    sort_keys(&needed)
    return needed


cdef void define_counter(Scratch* scratch, Counter* counter, const AtMost* constraint) noexcept nogil:
    cdef int32_t prefix, count, size = constraint.size
    cdef size_t start = position(scratch)
    cdef Code reached, code, with_it, without_it
    cdef Literal literal
    for literal in bounded_literals(constraint)[:size]:
        push_key(&counter.literals, code_of(scratch.solver, literal), code_of(scratch.solver, literal))
    sort_keys(&counter.literals)
    counter.excess = max(constraint.bound + 1, 0)
    counter.width = min(counter.excess, size - constraint.bound)
    counter.first = new_variables(scratch, <uint64_t> size * counter.width)
    if size >= MAX_COUNT:
        scratch.limit = 0
    for prefix in range(1, size + 1):
        code = payload_at(&counter.literals, prefix - 1)
        for count in range(lowest_count(counter, prefix), min(prefix, counter.excess) + 1):
            if not has_room(scratch):
                break
            reached = at_least(counter, prefix, count)
            with_it = at_least(counter, prefix - 1, count - 1)
            without_it = at_least(counter, prefix - 1, count)
            write(scratch, reached, code ^ 1, with_it ^ 1, FALSE)
            write(scratch, reached, code, without_it ^ 1, FALSE)
            write(scratch, reached ^ 1, code ^ 1, with_it, FALSE)
            write(scratch, reached ^ 1, code, without_it, FALSE)
    counter.definitions = Stretch(start, position(scratch))


cdef inline int32_t lowest_count(const Counter* counter, int32_t prefix) noexcept nogil:
    """From a lower one the excess is out of reach."""
    return max(1, counter.excess - (<int32_t> counter.literals.size - prefix))


cdef inline Code at_least(const Counter* counter, int32_t prefix, int32_t count) noexcept nogil:
    if count <= 0 or count > prefix:
        return TRUE if count <= 0 else FALSE
    require(0 <= count - lowest_count(counter, prefix) < counter.width)
    return counter.first + 2 * <Code> ((prefix - 1) * counter.width + count - lowest_count(counter, prefix))


cdef void write_claim(Scratch* scratch, Counter* counter) noexcept nogil:
    """The excess is not reached. That takes the place of the lemmas since the definitions."""
    cdef Stretch steps = Stretch(counter.definitions.end, position(scratch))
    write(scratch, at_least(counter, counter.literals.size, counter.excess) ^ 1, FALSE, FALSE, FALSE)
    counter.claim = Stretch(steps.end, position(scratch))
    erase(scratch, steps)


cdef void prove_found(Scratch* scratch, Counter* counter) noexcept nogil:
    """Making any `excess` of its literals true propagates to a conflict."""
    if counter.excess < <int32_t> counter.literals.size:
        bound_prefix(scratch, counter, counter.literals.size, counter.excess)
    write_claim(scratch, counter)


cdef void bound_prefix(Scratch* scratch, const Counter* counter, int32_t size, int32_t count) noexcept nogil:
    """With the later literals that the guard takes for true, the prefix has fewer than `count` true ones."""
    cdef int32_t prefix
    for prefix in range(count, size + 1):
        if not has_room(scratch):
            return
        push(&scratch.guard, payload_at(&counter.literals, prefix - 1) ^ 1)
        if count > 1:
            bound_prefix(scratch, counter, prefix - 1, count - 1)
        write(scratch, at_least(counter, prefix, count) ^ 1, FALSE, FALSE, FALSE)
        pop(&scratch.guard)
        write(scratch, at_least(counter, prefix, count) ^ 1, FALSE, FALSE, FALSE)


cdef void prove_sum(Scratch* scratch, Counter* first, Counter* second, Counter* total) noexcept nogil:
    cdef Merge merge
    cdef int32_t prefixes[3]
    merge.counters[0], merge.counters[1], merge.counters[2] = first, second, total
    merge.variables, merge.states, merge.starts = no_words(), no_keys(), no_words()
    list_states(scratch, &merge, prefixes)
    while merge.variables.size and has_room(scratch):
        write_level(scratch, &merge, prefixes)
    write_claim(scratch, total)
    use_up(scratch, first)
    use_up(scratch, second)
    release_words(&merge.variables)
    release_keys(&merge.states)
    release_words(&merge.starts)


cdef void use_up(Scratch* scratch, Counter* part) noexcept nogil:
    part.uses -= 1
    if not part.uses:
        discard(scratch, part)


cdef void discard(Scratch* scratch, const Counter* counter) noexcept nogil:
    erase(scratch, counter.definitions)
    erase(scratch, counter.claim)


cdef void list_states(Scratch* scratch, Merge* merge, int32_t* prefixes) noexcept nogil:
    """From the whole constraints down to their empty prefixes, under both values of each variable."""
    cdef int32_t counts[3]
    cdef Code last[3]  # the literal that each prefix loses, or FALSE
    cdef size_t state, side, start = 0, end
    cdef Code variable, value
    for side in range(3):
        prefixes[side], counts[side] = merge.counters[side].literals.size, merge.counters[side].excess
    push_state(merge, prefixes, counts)
    while (prefixes[0] or prefixes[1]) and has_room(scratch):
        for side in range(3):
            last[side] = FALSE
            if prefixes[side]:
                last[side] = payload_at(&merge.counters[side].literals, prefixes[side] - 1)
        variable, end = max(last[0], last[1]) & ~1u, merge.states.size
        push(&merge.variables, variable)
        push(&merge.starts, start)
        for side in range(3):
            prefixes[side] -= last[side] & ~1u == variable
        for state in range(start, end):
            for value in range(variable, variable + 2):
                for side in range(3):
                    counts[side] = count_in(merge.states.data[state], side) - (last[side] == value)
                push_state(merge, prefixes, counts)
        start = end
        drop_repeats(&merge.states, start)
        if BYTES_PER_STATE * merge.states.size + position(scratch) > scratch.limit:
            scratch.limit = 0
    require(start == merge.states.size or not has_room(scratch))


cdef inline int32_t count_in(uint64_t state, size_t side) noexcept nogil:
    return state >> COUNT_BITS * side & MAX_COUNT


cdef void push_state(Merge* merge, const int32_t* prefixes, const int32_t* counts) noexcept nogil:
    """Unless its lemma is trivial. Counts that are out of reach all become the least such."""
    cdef uint64_t state = 0
    cdef size_t side
    if counts[0] > 0 and counts[1] > 0 and counts[2] <= prefixes[2]:
        for side in range(3):
            state |= <uint64_t> max(0, min(counts[side], prefixes[side] + 1)) << COUNT_BITS * side
        push_key(&merge.states, state >> 32, <uint32_t> state)


cdef void drop_repeats(Keys* states, size_t start) noexcept nogil:
    cdef size_t index, end = states.size
    if end > start:
        qsort(states.data + start, end - start, sizeof(uint64_t), compare_states)
        states.size = start + 1
    for index in range(start + 1, end):
        states.data[states.size] = states.data[index]
        states.size += states.data[index] != states.data[states.size - 1]


cdef int compare_states(const void* one, const void* other) noexcept nogil:
    cdef uint64_t first = (<const uint64_t*> one)[0], second = (<const uint64_t*> other)[0]
    return (first > second) - (first < second)


cdef void write_level(Scratch* scratch, Merge* merge, int32_t* prefixes) noexcept nogil:
    """The lemmas of the next variable. Under each of its values they follow from those of the one before."""
    cdef Code variable = pop(&merge.variables)
    cdef size_t side, start = pop(&merge.starts)
    cdef const Keys* literals
    cdef Code signals[3]
    cdef uint64_t state
    for side in range(3):
        literals = &merge.counters[side].literals
        if prefixes[side] < <int32_t> literals.size:
            prefixes[side] += payload_at(literals, prefixes[side]) & ~1u == variable
    for state in merge.states.data[start:merge.states.size]:
        for side in range(3):
            signals[side] = at_least(merge.counters[side], prefixes[side], count_in(state, side))
        write(scratch, signals[2] ^ 1, signals[0], signals[1], variable)
        write(scratch, signals[2] ^ 1, signals[0], signals[1], FALSE)
    merge.states.size = start
