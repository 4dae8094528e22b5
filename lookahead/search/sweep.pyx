"""One pass of unit propagation over all clauses, in all lanes at once.

It needs no watches and has next to no branches. On a small formula a few such passes cost much less than
propagating 254 literals one by one.
"""

from treengeling.lookahead.search.lanes cimport Portable, Wide, any_lane, spread
from treengeling.lookahead.search.residue cimport NEGATION, Code, Run, before_runs, next_run, row_at


cdef void sweep(const Residue* residue, View* view, Sweep* result, bint wide) noexcept nogil:
    if wide:
        sweep_wide(residue, view, result)
    else:
        sweep_portably(residue, view, result)


cdef Wide sweep_wide(const Residue* residue, View* view, Sweep* result) noexcept nogil:
    sweep_all(residue, view, result)


cdef Portable sweep_portably(const Residue* residue, View* view, Sweep* result) noexcept nogil:
    sweep_all(residue, view, result)


cdef inline void sweep_all(const Residue* residue, View* view, Sweep* result) noexcept nogil:
    cdef Lanes* rows = view.rows
    cdef Lanes live = view.live, conflicts = spread(0), checksum = spread(0)
    cdef Run run = before_runs(&residue.clauses)
    cdef size_t index
    while next_run(&residue.clauses, &run):
        if run.size == 2:
            sweep_binary(rows, run)
        elif run.size == 3:
            sweep_ternary(rows, run)
        elif run.size == 4:
            sweep_clauses(rows, run, 4, &live, &conflicts)
        elif run.size == 5:
            sweep_clauses(rows, run, 5, &live, &conflicts)
        elif run.size == 1:
            for index in range(<size_t> (run.end - run.first)):
                row_at(rows, run.first[index])[0] = ~spread(0)
        else:
            sweep_clauses(rows, run, run.size, &live, &conflicts)
    for index in range(residue.names.size):
        conflicts |= rows[2 * index] & rows[2 * index + 1]
        checksum += (rows[2 * index] | rows[2 * index + 1]) & live
    result.conflicts = conflicts
    result.checksum = checksum


cdef inline void sweep_binary(Lanes* rows, Run run) noexcept nogil:
    cdef size_t first, second
    cdef Lanes first_false, second_false
    while run.first != run.end:
        first, second = run.first[0], run.first[1]
        first_false, second_false = row_at(rows, first ^ NEGATION)[0], row_at(rows, second ^ NEGATION)[0]
        row_at(rows, first)[0] |= second_false
        row_at(rows, second)[0] |= first_false
        run.first += 2


cdef inline void sweep_ternary(Lanes* rows, Run run) noexcept nogil:
    cdef size_t first, second, third
    cdef Lanes first_false, second_false, third_false
    while run.first != run.end:
        first, second, third = run.first[0], run.first[1], run.first[2]
        first_false = row_at(rows, first ^ NEGATION)[0]
        second_false = row_at(rows, second ^ NEGATION)[0]
        third_false = row_at(rows, third ^ NEGATION)[0]
        row_at(rows, first)[0] |= second_false & third_false
        row_at(rows, second)[0] |= first_false & third_false
        row_at(rows, third)[0] |= first_false & second_false
        run.first += 3


cdef inline void sweep_clauses(
    Lanes* rows, Run run, size_t size, const Lanes* live, Lanes* conflicts
) noexcept nogil:
    cdef const Code* clause = run.first
    cdef Lanes false, all_false, all_but_one
    cdef size_t index
    while clause != run.end:
        all_false, all_but_one = row_at(rows, clause[0] ^ NEGATION)[0], ~spread(0)
        for index in range(1, size):
            false = row_at(rows, clause[index] ^ NEGATION)[0]
            all_but_one = all_but_one & false | all_false
            all_false &= false
        if size == 4 or any_lane(all_but_one & live[0]):
            conflicts[0] |= all_false
            for index in range(size):
                row_at(rows, clause[index])[0] |= all_but_one & ~row_at(rows, clause[index] ^ NEGATION)[0]
        clause += size
