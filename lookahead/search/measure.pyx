"""For each lane, the weight of the clauses that its assumption shrinks and doesn't satisfy."""

from libc.stdint cimport int32_t, int64_t, uint32_t

from treengeling.lookahead.search.counter cimport (
    HEAVIEST, LIGHTEST, OCTAVE, Counter, clear_counter, count, logarithm, read_counter,
)
from treengeling.lookahead.search.explorer cimport uses_wide_vectors
from treengeling.lookahead.search.lanes cimport LANES, Lanes, Portable, Wide, spread
from treengeling.lookahead.search.residue cimport NEGATION, Run, before_runs, next_run, row_at, weights_of
from treengeling.lookahead.search.weigh cimport clause_decay
from treengeling.nodes.base.vectors cimport reserve


cdef enum:
    # The logarithm of a literal's weight lies between these.
    LIGHTEST_LITERAL = -4 * OCTAVE
    HEAVIEST_LITERAL = 2 * OCTAVE


cdef void measure(Explorer* explorer, const Residue* residue, float* measures) noexcept nogil:
    cdef int32_t decay = logarithm(clause_decay(explorer))
    cdef uint32_t index
    reserve(&explorer.scratch.sums, residue.weights.size)
    cdef int32_t* weights = <int32_t*> explorer.scratch.sums.data
    for index in range(residue.weights.size):
        weights[index] = min(max(logarithm(weights_of(residue)[index]), LIGHTEST_LITERAL), HEAVIEST_LITERAL)
    if uses_wide_vectors(explorer):
        measure_wide(residue, weights, decay, measures)
    else:
        measure_portably(residue, weights, decay, measures)
    for index in range(1, LANES):
        measures[index] = max(measures[index] - measures[0], <float> 0)
    explorer.work += 18 * residue.clauses.size + 20_000


cdef Wide measure_wide(
    const Residue* residue, const int32_t* weights, int32_t decay, float* measures
) noexcept nogil:
    measure_all(residue, weights, decay, measures)


cdef Portable measure_portably(
    const Residue* residue, const int32_t* weights, int32_t decay, float* measures
) noexcept nogil:
    measure_all(residue, weights, decay, measures)


cdef inline void measure_all(
    const Residue* residue, const int32_t* weights, int32_t decay, float* measures
) noexcept nogil:
    cdef Counter counter
    cdef Run run = before_runs(&residue.clauses)
    cdef const Lanes* rows = residue.view.rows
    clear_counter(&counter)
    while next_run(&residue.clauses, &run):
        if run.size == 3:
            count_clauses(&counter, rows, weights, run, 3, 0)
        elif run.size == 4:
            count_clauses(&counter, rows, weights, run, 4, decay)
        elif run.size == 5:
            count_clauses(&counter, rows, weights, run, 5, 2 * decay)
        elif run.size > 5:
            count_clauses(&counter, rows, weights, run, run.size, <int64_t> (run.size - 3) * decay)
    read_counter(&counter, measures)


cdef inline void count_clauses(
    Counter* counter, const Lanes* rows, const int32_t* weights, Run run, size_t size, int64_t factor
) noexcept nogil:
    """For each false literal, a clause counts as the product of the other literals' weights."""
    cdef Lanes satisfied, shrunk
    cdef int64_t product
    cdef size_t index
    while run.first != run.end:
        satisfied, product = spread(0), factor
        for index in range(size):
            satisfied |= row_at(rows, run.first[index])[0]
            product += weights[run.first[index] >> 2]
        product = max(product, <int64_t> LIGHTEST + HEAVIEST_LITERAL)
        product = min(product, <int64_t> HEAVIEST + LIGHTEST_LITERAL)
        for index in range(size):
            shrunk = row_at(rows, run.first[index] ^ NEGATION)[0] & ~satisfied
            count(counter, &shrunk, product - weights[run.first[index] >> 2])
        run.first += size
