"""From the root's clauses to a counter."""

from libc.stdint cimport UINT32_MAX, uint32_t

from treengeling.nodes.base.literals cimport Literal, Value, from_signed, negate
from treengeling.nodes.base.memory cimport allocate, run_out_of_memory
from treengeling.nodes.base.vectors cimport push
from treengeling.nodes.count.counter cimport (
    KIND_BITS, Assignment, ClauseCounts, Component, Frame, Level, Table,
)
from treengeling.nodes.count.learned cimport start_learning


cdef void build_counter(Counter* counter, const int32_t* numbers, size_t count) noexcept nogil:
    """Each clause has two variables or more, and none twice. `variables` and `shown` are set."""
    cdef size_t variables = counter.variables
    cdef uint32_t clause, clauses
    if count >= UINT32_MAX:
        run_out_of_memory()
    # Two places more than rows: `enter` counts at one, and then fills by the one before.
    counter.implications.starts = words(2 * variables + 2)
    counter.occurrences.starts = words(2 * variables + 2)
    counter.clauses.starts = words(count // 4 + 2)
    clauses = enter_clauses(counter, numbers, count)
    if clauses > UINT32_MAX >> KIND_BITS:
        run_out_of_memory()
    make_room(&counter.implications, 2 * variables)
    make_room(&counter.occurrences, 2 * variables)
    make_room(&counter.clauses, clauses)
    enter_clauses(counter, numbers, count)

    counter.counts = <ClauseCounts*> allocate(clauses * sizeof(ClauseCounts))
    for clause in range(clauses):
        counter.counts[clause].open = counter.clauses.starts[clause + 1]
        counter.counts[clause].open -= counter.clauses.starts[clause]
    counter.values = <Value*> allocate(2 * variables)
    counter.phases = <Value*> allocate(variables)
    counter.trail, counter.scores = words(variables), words(2 * variables)
    counter.levels = <Level*> allocate(variables * sizeof(Level))
    counter.assignments = <Assignment*> allocate(variables * sizeof(Assignment))
    counter.shown_left, counter.share = counter.shown, 1
    prepare_frames(counter, clauses)
    start_learning(counter)


cdef void prepare_frames(Counter* counter, uint32_t clauses) noexcept nogil:
    cdef uint32_t index, variables = counter.variables
    for index in range(variables):
        push(&counter.lists, index)
    for index in range(clauses):
        push(&counter.lists, index)
    counter.frames, counter.frames_capacity = <Frame*> allocate(sizeof(Frame)), 1
    counter.frame, counter.frame_of = counter.frames, words(variables)
    counter.frame.component = Component(0, variables, counter.shown, clauses, 0, 0, False)
    counter.labelling.parents, counter.labelling.occurrences = words(variables), words(variables)
    counter.labelling.variables = words(variables + 1)
    counter.labelling.clauses, counter.labelling.owners = words(clauses + 1), words(clauses)


cdef inline uint32_t* words(size_t count) noexcept nogil:
    return <uint32_t*> allocate(count * sizeof(uint32_t))


cdef uint32_t enter_clauses(Counter* counter, const int32_t* numbers, size_t count) noexcept nogil:
    """Returns the number of those that are not binary."""
    cdef size_t start = 0, end
    cdef uint32_t clauses = 0
    cdef Literal first, second
    cdef int32_t number
    for end in range(count):
        if numbers[end]:
            continue
        if end - start == 2:
            first, second = from_signed(numbers[start]), from_signed(numbers[start + 1])
            enter(&counter.implications, negate(first), second)
            enter(&counter.implications, negate(second), first)
        else:
            for number in numbers[start:end]:
                enter(&counter.clauses, clauses, from_signed(number))
                enter(&counter.occurrences, from_signed(number), clauses)
            clauses += 1
        start = end + 1
    return clauses


cdef inline void enter(Table* table, uint32_t row, uint32_t entry) noexcept nogil:
    """A table without room only counts."""
    if table.entries:
        table.entries[table.starts[row + 1]] = entry
        table.starts[row + 1] += 1
    else:
        table.starts[row + 2] += 1


cdef void make_room(Table* table, size_t rows) noexcept nogil:
    cdef size_t row
    for row in range(rows):
        table.starts[row + 2] += table.starts[row + 1]
    table.entries = words(table.starts[rows + 1])
