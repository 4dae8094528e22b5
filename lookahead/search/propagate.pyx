"""One pass of unit propagation over all clauses, in all lanes at once.

It needs no watches and has next to no branches. On a small formula a few such passes cost much less than
propagating 254 literals one by one.
"""

from treengeling.lookahead.search.lanes cimport Portable, Wide, any_lane, spread
from treengeling.lookahead.search.residue cimport NEGATION, ClauseRun, Code, before_runs, next_run, row_at
from treengeling.nodes.base.intrinsics cimport require


cdef void propagate_lanes(
    const Residue* residue, LaneValues* values, PassResult* result, bint wide
) noexcept nogil:
    if wide:
        propagate_wide(residue, values, result)
    else:
        propagate_portably(residue, values, result)


cdef Wide propagate_wide(const Residue* residue, LaneValues* values, PassResult* result) noexcept nogil:
    propagate_all(residue, values, result)


cdef Portable propagate_portably(
    const Residue* residue, LaneValues* values, PassResult* result
) noexcept nogil:
    propagate_all(residue, values, result)


cdef inline void propagate_all(const Residue* residue, LaneValues* values, PassResult* result) noexcept nogil:
    cdef Lanes* rows = values.rows
    cdef Lanes live = values.live, conflicts = spread(0), checksum = spread(0)
    cdef ClauseRun run = before_runs(&residue.clauses)
    cdef size_t index
    while next_run(&residue.clauses, &run):
        if run.size == 2:
            propagate_binary(rows, run)
        elif run.size == 3:
            propagate_ternary(rows, run)
        elif run.size == 4:
            propagate_clauses(rows, run, 4, &live, &conflicts)
        elif run.size == 5:
            propagate_clauses(rows, run, 5, &live, &conflicts)
        elif run.size == 1:
            for index in range(<size_t> (run.end - run.first)):
                row_at(rows, run.first[index])[0] = ~spread(0)
        else:
            propagate_clauses(rows, run, run.size, &live, &conflicts)
    for index in range(residue.names.size):
        conflicts |= rows[2 * index] & rows[2 * index + 1]
        checksum += (rows[2 * index] | rows[2 * index + 1]) & live
    result.conflicts = conflicts
    result.checksum = checksum


cdef inline void propagate_binary(Lanes* rows, ClauseRun run) noexcept nogil:
    cdef size_t first, second
    cdef Lanes first_false, second_false
    while run.first != run.end:
        first, second = run.first[0], run.first[1]
        first_false, second_false = row_at(rows, first ^ NEGATION)[0], row_at(rows, second ^ NEGATION)[0]
        row_at(rows, first)[0] |= second_false
        row_at(rows, second)[0] |= first_false
        run.first += 2


cdef inline void propagate_ternary(Lanes* rows, ClauseRun run) noexcept nogil:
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


cdef inline void propagate_clauses(
    Lanes* rows, ClauseRun run, size_t size, const Lanes* live, Lanes* conflicts
) noexcept nogil:
    require(size == run.size > 3)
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
