"""Recursive weights of the literals, and the choice of the variables that get lanes.

A literal weighs what the clauses do that shrink when it becomes true. A clause weighs the product of its
other literals' weights: the more they would do, the less likely is one of them to be true. Each node takes
one step of that recursion from the weights below.
"""

from libc.math cimport powf
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy, memset

from treengeling.lookahead.search.invariants cimport check_no_facts
from treengeling.lookahead.search.lanes cimport PAIRS, Lanes, in_lane, set_lane, set_pair, spread
from treengeling.lookahead.search.residue cimport (
    MAX_UNROLLED, NEGATION, ClauseRun, Code, before_runs, float_at, next_run, weights_of,
)
from treengeling.nodes.base.intrinsics cimport CHECKED, require
from treengeling.nodes.base.literals cimport Variable
from treengeling.nodes.base.vectors cimport reserve


cdef enum:
    GRADES = 256
    LOWEST_GRADE = (127 - 8) * 16  # 2^-8, by the exponent and four more bits of a float

cdef float MIN_WEIGHT = 0.1
cdef float MAX_WEIGHT = 3
cdef float BINARY_FACTOR = 5


cdef inline float clamped(float weight) noexcept nogil:
    """The weight of a long clause, kept finite and above zero."""
    return min(max(weight, <float> 1e-15), <float> 1e15)


cdef void weigh(LookaheadSolver* solver, Residue* residue) noexcept nogil:
    """Every clause adds to the sums of its literals' negations. So a weight of 0 proves a literal pure.

    An isomorph-free search has none, since a pure literal may lose the least model of a class.
    """
    require(residue.weights.size == 2 * residue.names.size)
    cdef size_t literal, count = 2 * residue.names.size
    cdef float* weights = weights_of(residue)
    cdef float total = 1e-30, kept = solver.options.residue_damping / <float> 100
    cdef float fresh
    cdef bint finds_pure = not solver.order.literals.size
    reserve(&solver.scratch.sums, count)
    cdef float* sums = <float*> solver.scratch.sums.data
    for literal in range(count):
        weights[literal] = max(weights[literal], MIN_WEIGHT)
        sums[literal] = 0
    sum_over_clauses(residue, sums, clause_decay(solver))
    for literal in range(0, count, 2):
        total += sums[literal] + sums[literal + 1]
    cdef float scale = (1 - MIN_WEIGHT) * count / total
    for literal in range(count):
        fresh = min(MIN_WEIGHT + sums[literal] * scale, MAX_WEIGHT)
        fresh += kept * (weights[literal] - fresh)
        weights[literal] = 0 if sums[literal] == 0 and finds_pure else fresh
    solver.work += 13 * residue.clauses.size + 50 * count


cdef void sum_over_clauses(const Residue* residue, float* sums, float decay) noexcept nogil:
    cdef const float* weights = weights_of(residue)
    cdef ClauseRun run = before_runs(&residue.clauses)
    while next_run(&residue.clauses, &run):
        if run.size == 2:
            sum_over_short_clauses(run, 2, BINARY_FACTOR, weights, sums)
        elif run.size == 3:
            sum_over_short_clauses(run, 3, 1, weights, sums)
        elif run.size == 4:
            sum_over_short_clauses(run, 4, decay, weights, sums)
        elif run.size == 5:
            sum_over_short_clauses(run, 5, decay * decay, weights, sums)
        else:
            sum_over_other_clauses(run, clamped(powf(decay, run.size - 3.0)), weights, sums)


cdef inline void sum_over_short_clauses(
    ClauseRun run, size_t size, float factor, const float* weights, float* sums
) noexcept nogil:
    require(size == run.size <= MAX_UNROLLED)
    cdef float own[MAX_UNROLLED]
    cdef float before[MAX_UNROLLED]
    cdef float product
    cdef size_t index
    while run.first != run.end:
        product = factor
        for index in range(size):
            own[index] = float_at(weights, run.first[index])[0]
            before[index] = product
            product *= own[index]
        product = 1
        for index in range(size - 1, -1, -1):
            float_at(sums, run.first[index] ^ NEGATION)[0] += before[index] * product
            product *= own[index]
        run.first += size


cdef void sum_over_other_clauses(
    ClauseRun run, float factor, const float* weights, float* sums
) noexcept nogil:
    cdef float product
    cdef Code code
    while run.first != run.end:
        product = factor
        for code in run.first[:run.size]:
            product *= float_at(weights, code)[0]
        product = clamped(product)
        for code in run.first[:run.size]:
            float_at(sums, code ^ NEGATION)[0] += product / float_at(weights, code)[0]
        run.first += run.size


cdef void preselect(LookaheadSolver* solver, Residue* residue) noexcept nogil:
    """Give lanes to the variables with the best products. One that had lanes keeps them as they are."""
    require(solver.options.residue_candidates < PAIRS)
    if CHECKED:
        check_no_facts(residue)  # they would be lost with the lanes that are given up
    cdef size_t variables = residue.names.size
    cdef Variable newcomers[PAIRS]
    cdef Variable variable
    cdef uint32_t pair, count = 0, places = solver.options.residue_candidates
    cdef Lanes kept = spread(0)
    reserve(&solver.scratch.sums, variables)
    cdef uint8_t* grades = <uint8_t*> solver.scratch.sums.data
    cdef uint8_t* pairs = grades + variables
    memset(pairs, 0, variables)
    for pair in range(1, PAIRS):
        if in_lane(&residue.values.live, 2 * pair):
            pairs[residue.assumed[pair]] = pair
    cdef uint32_t lowest = grade_variables(residue, grades, &places)
    for variable in range(variables):
        if grades[variable] > lowest or (grades[variable] == lowest and places):
            places -= grades[variable] == lowest
            if pairs[variable]:
                set_pair(&kept, pairs[variable])
            else:
                newcomers[count] = variable
                count += 1
    for variable in range(2 * variables):
        residue.values.rows[variable] &= kept
    residue.values.live = kept
    pair = 1
    for variable in newcomers[:count]:
        while in_lane(&residue.values.live, 2 * pair):
            pair += 1
        require(pair < PAIRS)
        set_pair(&residue.values.live, pair)
        residue.assumed[pair] = variable
        set_lane(residue.values.rows + 2 * variable, 2 * pair)
        set_lane(residue.values.rows + 2 * variable + 1, 2 * pair + 1)
    solver.work += 150 * variables + 3000


cdef uint32_t grade_variables(const Residue* residue, uint8_t* grades, uint32_t* places) noexcept nogil:
    """Returns the lowest selected grade, and leaves the places for it. A pure variable has grade 0."""
    cdef const float* weights = weights_of(residue)
    cdef uint32_t counts[GRADES]
    cdef uint32_t grade, bits = 0
    cdef float product
    cdef Variable variable
    memset(counts, 0, sizeof(counts))
    for variable in range(residue.names.size):
        product = weights[2 * variable] * weights[2 * variable + 1]
        memcpy(&bits, &product, sizeof(bits))
        grades[variable] = min(max(<int> (bits >> 19) - LOWEST_GRADE, 0), GRADES - 1)
        counts[grades[variable]] += 1
    grade = GRADES - 1
    while grade > 1 and counts[grade] < places[0]:
        places[0] -= counts[grade]
        grade -= 1
    return grade
