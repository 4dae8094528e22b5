"""From the root's clauses to an enumerator."""

from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t

from treengeling.nodes.base.literals cimport Literal, Value, from_signed, negate
from treengeling.nodes.base.memory cimport allocate, run_out_of_memory
from treengeling.nodes.count.enumerator cimport ClauseCounts, Level, Table


cdef void build_enumerator(Enumerator* enumerator, const int32_t* numbers, size_t count) noexcept nogil:
    """Each clause has two variables or more, and none twice. `variables` and `shown` are set."""
    cdef size_t variables = enumerator.variables
    cdef uint32_t clause, clauses
    if count >= UINT32_MAX:
        run_out_of_memory()
    # Two places more than rows: `enter` counts at one, and then fills by the one before.
    enumerator.implications.starts = words(2 * variables + 2)
    enumerator.occurrences.starts = words(2 * variables + 2)
    enumerator.clauses.starts = words(count // 4 + 2)
    clauses = enter_clauses(enumerator, numbers, count)
    make_room(&enumerator.implications, 2 * variables)
    make_room(&enumerator.occurrences, 2 * variables)
    make_room(&enumerator.clauses, clauses)
    enter_clauses(enumerator, numbers, count)

    enumerator.counts = <ClauseCounts*> allocate(clauses * sizeof(ClauseCounts))
    enumerator.active, enumerator.active_size = words(clauses), clauses
    for clause in range(clauses):
        enumerator.counts[clause].open = enumerator.clauses.starts[clause + 1]
        enumerator.counts[clause].open -= enumerator.clauses.starts[clause]
        enumerator.active[clause] = clause
    enumerator.values = <Value*> allocate(2 * variables)
    enumerator.phases = <Value*> allocate(variables)
    enumerator.trail, enumerator.scores = words(variables), words(2 * variables)
    enumerator.levels = <Level*> allocate(variables * sizeof(Level))
    enumerator.leaves = <uint64_t*> allocate((enumerator.shown + 1) * sizeof(uint64_t))
    enumerator.shown_left, enumerator.share = enumerator.shown, 1


cdef inline uint32_t* words(size_t count) noexcept nogil:
    return <uint32_t*> allocate(count * sizeof(uint32_t))


cdef uint32_t enter_clauses(Enumerator* enumerator, const int32_t* numbers, size_t count) noexcept nogil:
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
            enter(&enumerator.implications, negate(first), second)
            enter(&enumerator.implications, negate(second), first)
        else:
            for number in numbers[start:end]:
                enter(&enumerator.clauses, clauses, from_signed(number))
                enter(&enumerator.occurrences, from_signed(number), clauses)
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
