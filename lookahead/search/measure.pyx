"""For each lane, the weight of the clauses that its assumption shrinks and doesn't satisfy."""

from libc.stdint cimport int32_t, int64_t, uint32_t

from treengeling.lookahead.search.lane_sums cimport (
    HEAVIEST, LIGHTEST, OCTAVE, LaneSums, add_weight, clear_sums, logarithm, read_sums,
)
from treengeling.lookahead.search.lanes cimport LANES, Lanes, Portable, Wide, spread
from treengeling.lookahead.search.residue cimport (
    NEGATION, ClauseRun, before_runs, next_run, row_at, weights_of,
)
from treengeling.lookahead.search.solver cimport uses_wide_vectors
from treengeling.lookahead.search.weigh cimport clause_decay
from treengeling.nodes.base.vectors cimport reserve


cdef enum:
    # The logarithm of a literal's weight lies between these.
    LIGHTEST_LITERAL = -4 * OCTAVE
    HEAVIEST_LITERAL = 2 * OCTAVE


cdef void measure(LookaheadSolver* solver, const Residue* residue, float* measures) noexcept nogil:
    cdef int32_t decay = logarithm(clause_decay(solver))
    cdef uint32_t index
    reserve(&solver.scratch.sums, residue.weights.size)
    cdef int32_t* weights = <int32_t*> solver.scratch.sums.data
    for index in range(residue.weights.size):
        weights[index] = min(max(logarithm(weights_of(residue)[index]), LIGHTEST_LITERAL), HEAVIEST_LITERAL)
    if uses_wide_vectors(solver):
        measure_wide(residue, weights, decay, measures)
    else:
        measure_portably(residue, weights, decay, measures)
    for index in range(1, LANES):
        measures[index] = max(measures[index] - measures[0], <float> 0)
    solver.work += 18 * residue.clauses.size + 20_000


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
    cdef LaneSums lane_sums
    cdef ClauseRun run = before_runs(&residue.clauses)
    cdef const Lanes* rows = residue.values.rows
    clear_sums(&lane_sums)
    while next_run(&residue.clauses, &run):
        if run.size == 3:
            add_clause_weights(&lane_sums, rows, weights, run, 3, 0)
        elif run.size == 4:
            add_clause_weights(&lane_sums, rows, weights, run, 4, decay)
        elif run.size == 5:
            add_clause_weights(&lane_sums, rows, weights, run, 5, 2 * decay)
        elif run.size > 5:
            add_clause_weights(&lane_sums, rows, weights, run, run.size, <int64_t> (run.size - 3) * decay)
    read_sums(&lane_sums, measures)


cdef inline void add_clause_weights(
    LaneSums* lane_sums, const Lanes* rows, const int32_t* weights, ClauseRun run, size_t size, int64_t factor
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
            add_weight(lane_sums, &shrunk, product - weights[run.first[index] >> 2])
        run.first += size
