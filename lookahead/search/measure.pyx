"""For each lane, the weight of the clauses that its assumption shrinks and doesn't satisfy."""

from libc.stdint cimport uint32_t

from treengeling.lookahead.search.counter cimport Counter, clear_counter, count, read_counter
from treengeling.lookahead.search.explorer cimport uses_wide_vectors
from treengeling.lookahead.search.lanes cimport LANES, Lanes, Portable, Wide, spread
from treengeling.lookahead.search.residue cimport (
    NEGATION, Run, before_runs, float_at, next_run, row_at, weights_of,
)
from treengeling.lookahead.search.weigh cimport clamped, clause_decay


cdef float PURE_WEIGHT = 0.05


cdef void measure(Explorer* explorer, const Residue* residue, float* measures) noexcept nogil:
    cdef uint32_t lane
    if uses_wide_vectors(explorer):
        measure_wide(residue, clause_decay(explorer), measures)
    else:
        measure_portably(residue, clause_decay(explorer), measures)
    for lane in range(1, LANES):
        measures[lane] = max(measures[lane] - measures[0], <float> 0)
    explorer.work += 22 * residue.clauses.size + 20_000


cdef Wide measure_wide(const Residue* residue, float decay, float* measures) noexcept nogil:
    measure_all(residue, decay, measures)


cdef Portable measure_portably(const Residue* residue, float decay, float* measures) noexcept nogil:
    measure_all(residue, decay, measures)


cdef inline void measure_all(const Residue* residue, float decay, float* measures) noexcept nogil:
    cdef Counter counter
    cdef Run run = before_runs(&residue.clauses)
    clear_counter(&counter)
    while next_run(&residue.clauses, &run):
        if run.size == 3:
            count_clauses(&counter, residue, run, 3, 1)
        elif run.size == 4:
            count_clauses(&counter, residue, run, 4, decay)
        elif run.size > 4:
            count_clauses(&counter, residue, run, run.size, clamped(decay ** <float> (run.size - 3)))
    read_counter(&counter, measures)


cdef inline void count_clauses(
    Counter* counter, const Residue* residue, Run run, size_t size, float factor
) noexcept nogil:
    cdef const Lanes* rows = residue.view.rows
    cdef const float* weights = weights_of(residue)
    cdef Lanes satisfied, shrunk
    cdef float product
    cdef size_t index
    while run.first != run.end:
        satisfied, product = spread(0), factor
        for index in range(size):
            satisfied |= row_at(rows, run.first[index])[0]
            product *= max(float_at(weights, run.first[index])[0], PURE_WEIGHT)
        for index in range(size):
            shrunk = row_at(rows, run.first[index] ^ NEGATION)[0] & ~satisfied
            count(counter, &shrunk, product / max(float_at(weights, run.first[index])[0], PURE_WEIGHT))
        run.first += size
