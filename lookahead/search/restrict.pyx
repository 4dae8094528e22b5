"""Making the next residue: without the assigned variables, renumbered, and sorted into runs again."""

from libc.string cimport memcpy, memset

from treengeling.lookahead.search.invariants cimport check_restriction
from treengeling.lookahead.search.lanes cimport PAIRS, Lanes, clear_pair, in_lane
from treengeling.lookahead.search.residue cimport (
    MAX_UNROLLED, RUN_HEADER, ClauseRun, Code, before_runs, clear_values, external_of, find_literal, is_fact,
    next_run, reserve_values, weights_of,
)
from treengeling.nodes.base.intrinsics cimport CHECKED, require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, Variable, negate, positive
from treengeling.nodes.base.vectors cimport Words, append_words, push, reserve


cdef enum:
    # What becomes of a literal. A free one has its new code beside the flag.
    FALSIFIED = 0
    FREE = 1
    SATISFIED = 2

cdef enum:
    LONG = 17  # from this size on, each clause is a run of its own


cdef struct Buckets:
    Code* starts[LONG + 1]  # by size; satisfied clauses are written to the first, which is never read
    Code* ends[LONG + 1]
    bint has_empty_clause


cdef bint restrict_residue(
    LookaheadSolver* solver, const Residue* source, const LaneValues* values, Residue* target
) noexcept nogil:
    """Put the facts and the pure literals on the trail. False if a clause loses all its literals."""
    require(source.present and source != target and source.weights.size == 2 * source.names.size)
    cdef uint32_t* mapping = mapping_for(solver, source)
    cdef const float* weights = weights_of(source)
    cdef Lanes* rows
    cdef Literal literal, true
    cdef uint32_t pair
    cdef size_t start = solver.trail.size
    start_residue(target, source.names.size)
    rows = target.values.rows
    for literal in range(0, 2 * source.names.size, 2):
        if is_fact(values, literal) or is_fact(values, literal + 1):
            true = literal + (not is_fact(values, literal))
        elif weights[literal] == 0 or weights[literal + 1] == 0:
            true = literal + (weights[literal] != 0)
        else:
            rows[0], rows[1] = values.rows[literal], values.rows[literal + 1]
            rows += 2
            keep_variable(source, literal, target, mapping)
            continue
        mapping[true], mapping[negate(true)] = SATISFIED, FALSIFIED
        push(&solver.trail, external_of(source, true))
    target.values.live = values.live
    for pair in range(1, PAIRS):
        if in_lane(&values.live, 2 * pair):
            target.assumed[pair] = mapping[positive(source.assumed[pair])] >> 3
            if not mapping[positive(source.assumed[pair])] & FREE:
                clear_pair(&target.values.live, pair)
    cdef bint consistent = restrict_clauses(solver, &source.clauses, mapping, &target.clauses)
    if CHECKED:
        check_restriction(source, target, solver.trail.data + start, solver.trail.size - start, consistent)
    return consistent


cdef void rebuild(LookaheadSolver* solver, uint32_t level) noexcept nogil:
    """Make a dropped residue again, from the nearest one below and the trail between them."""
    require(0 < level <= solver.depth and not solver.residues[level].present)
    cdef uint32_t below = level - 1
    while not solver.residues[below].present:
        below -= 1
    cdef const Residue* source = &solver.residues[below]
    cdef Residue* target = &solver.residues[level]
    cdef uint32_t* mapping = mapping_for(solver, source)
    cdef size_t start = solver.levels[below].trail_size, end = solver.levels[level].trail_size
    cdef Literal literal
    for literal in range(2 * source.names.size):
        mapping[literal] = FREE
    for literal in solver.trail.data[start:end]:
        literal = find_literal(source, literal)
        require(literal != NO_LITERAL)
        mapping[literal], mapping[negate(literal)] = SATISFIED, FALSIFIED
    start_residue(target, source.names.size)
    for literal in range(0, 2 * source.names.size, 2):
        if mapping[literal] == FREE:
            keep_variable(source, literal, target, mapping)
    clear_values(target)
    restrict_clauses(solver, &source.clauses, mapping, &target.clauses)
    if CHECKED:
        check_restriction(source, target, solver.trail.data + start, end - start, True)
    solver.counts.lookahead_rebuilds += 1


cdef inline uint32_t* mapping_for(LookaheadSolver* solver, const Residue* source) noexcept nogil:
    reserve(&solver.scratch.codes, 2 * source.names.size)
    return solver.scratch.codes.data


cdef inline void start_residue(Residue* target, size_t most_variables) noexcept nogil:
    target.present = True
    target.names.size = target.weights.size = target.clauses.size = 0
    reserve(&target.names, most_variables)
    reserve(&target.weights, 2 * most_variables)
    reserve_values(&target.values, most_variables)


cdef inline void keep_variable(
    const Residue* source, Literal literal, Residue* target, uint32_t* mapping
) noexcept nogil:
    require(target.names.size < target.names.capacity)
    cdef Variable variable = target.names.size
    target.names.data[variable] = source.names.data[literal >> 1]
    memcpy(weights_of(target) + 2 * variable, weights_of(source) + literal, 2 * sizeof(float))
    target.names.size = variable + 1
    target.weights.size = 2 * variable + 2
    mapping[literal] = 8 * variable | FREE
    mapping[literal + 1] = 8 * variable + 4 | FREE


cdef bint restrict_clauses(
    LookaheadSolver* solver, const Words* clauses, const uint32_t* mapping, Words* target
) noexcept nogil:
    cdef Buckets buckets
    cdef ClauseRun run = before_runs(clauses)
    cdef uint32_t size
    lay_out_buckets(clauses, &solver.scratch.buckets, &buckets)
    while next_run(clauses, &run):
        if run.size == 2:
            sort_short_clauses(run, 2, mapping, &buckets)
        elif run.size == 3:
            sort_short_clauses(run, 3, mapping, &buckets)
        elif run.size == 4:
            sort_short_clauses(run, 4, mapping, &buckets)
        elif run.size == 5:
            sort_short_clauses(run, 5, mapping, &buckets)
        else:
            sort_other_clauses(run, mapping, &buckets)
    for size in range(1, LONG + 1):
        require(size == 1 or buckets.ends[size] < buckets.starts[size - 1])  # no bucket has overflowed
        if buckets.ends[size] != buckets.starts[size]:
            if size < LONG:
                push(target, size)
                push(target, buckets.ends[size] - buckets.starts[size])
            append_words(target, buckets.starts[size], buckets.ends[size] - buckets.starts[size])
    solver.work += 17 * clauses.size + 4000
    return not buckets.has_empty_clause


cdef void lay_out_buckets(const Words* clauses, Words* room, Buckets* buckets) noexcept nogil:
    """Each bucket has room for every clause that is not shorter than its own, and one word more."""
    cdef size_t counts[LONG + 1]
    cdef size_t offsets[LONG + 1]
    cdef size_t long_words = 0, total = MAX_UNROLLED + 1
    cdef ClauseRun run = before_runs(clauses)
    cdef uint32_t size
    memset(counts, 0, sizeof(counts))
    while next_run(clauses, &run):
        counts[min(run.size, <uint32_t> LONG)] += (run.end - run.first) // run.size
        long_words += (run.size >= LONG) * (RUN_HEADER + run.size) * ((run.end - run.first) // run.size)
    offsets[0] = 0
    for size in range(LONG, 0, -1):
        offsets[size] = total
        total += 1 + (long_words if size == LONG else size * counts[size])
        counts[size - 1] += counts[size]
    reserve(room, total)
    for size in range(LONG + 1):
        buckets.starts[size] = buckets.ends[size] = room.data + offsets[size]
    buckets.has_empty_clause = False


cdef inline void sort_short_clauses(
    ClauseRun run, size_t size, const uint32_t* mapping, Buckets* buckets
) noexcept nogil:
    """The loop has no branches, since what becomes of a clause can't be predicted."""
    require(size == run.size <= MAX_UNROLLED)
    cdef uint32_t found[MAX_UNROLLED]
    cdef uint32_t seen
    cdef size_t index, left
    cdef bint empty = False
    cdef Code* out
    while run.first != run.end:
        seen = left = 0
        for index in range(size):
            found[index] = mapping[run.first[index] >> 2]
            seen |= found[index]
            left += found[index] & FREE
        empty |= seen == FALSIFIED
        left &= <size_t> (seen >> 1 & 1) - 1
        out = buckets.ends[left]
        buckets.ends[left] = out + left
        for index in range(size):
            out[0] = found[index] - FREE
            out += found[index] & FREE
        run.first += size
    buckets.has_empty_clause |= empty


cdef void sort_other_clauses(ClauseRun run, const uint32_t* mapping, Buckets* buckets) noexcept nogil:
    cdef uint32_t seen, left
    cdef Code code
    cdef Code* out
    while run.first != run.end:
        seen = left = 0
        for code in run.first[:run.size]:
            seen |= mapping[code >> 2]
            left += mapping[code >> 2] & FREE
        buckets.has_empty_clause |= seen == FALSIFIED
        if not seen & SATISFIED:
            out = buckets.ends[min(left, <uint32_t> LONG)]
            if left >= LONG:
                out[0] = out[1] = left
                out += RUN_HEADER
            for code in run.first[:run.size]:
                out[0] = mapping[code >> 2] - FREE
                out += mapping[code >> 2] & FREE
            buckets.ends[min(left, <uint32_t> LONG)] = out
        run.first += run.size
