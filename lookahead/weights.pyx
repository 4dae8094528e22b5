"""The look-ahead measure: what an assignment does to the irredundant clauses.

A clause that shrinks counts the more, the fewer literals it has left and the more their negations would
do in turn. One iteration of that recursion is the Jeroslow-Wang score.
"""

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Value, negate
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.state.arena cimport (
    REDUNDANT, Clause, Scan, clause_at, is_redundant, literals_of, next_clause, start_scan,
)
from treengeling.nodes.state.watches cimport Watch, flags_of, is_binary, watch_count, watches_of


cdef enum:
    MAX_MEASURED_SIZE = 64  # a clause is weighed once for each literal that it loses

cdef float MIN_WEIGHT = 0.1
cdef float MAX_WEIGHT = 8


cdef Weights weigh_literals(Solver* solver, uint32_t iterations) noexcept nogil:
    cdef size_t bytes = 2 * solver.variables * sizeof(float)
    cdef Weights weights = Weights(
        <float*> allocate(bytes), NULL, NULL, solver.options.lookahead_decay / 100.0
    )
    cdef float* sums = <float*> allocate(bytes)
    cdef Literal literal
    for literal in range(2 * solver.variables):
        weights.of[literal] = 1
    for _ in range(iterations):
        sum_over_binary_clauses(solver, &weights, sums)
        sum_over_large_clauses(solver, &weights, sums)
        normalize(solver, &weights, sums)
    release(sums)
    return weights


cdef void release_weights(Weights* weights) noexcept nogil:
    release(weights.of)
    release(weights.starts)
    release(weights.clauses)


cdef void sum_over_binary_clauses(Solver* solver, const Weights* weights, float* sums) noexcept nogil:
    cdef Literal literal
    cdef Watch watch
    cdef float total
    for literal in range(2 * solver.variables):
        total = 0
        for watch in watches_of(&solver.watches, literal)[:watch_count(&solver.watches, literal)]:
            if is_binary(watch) and not flags_of(watch) & REDUNDANT:
                total += weights.of[watch.blocker] * (not solver.trail.values[watch.blocker])
        sums[negate(literal)] = total
    solver.statistics.steps += solver.variables


cdef void sum_over_large_clauses(Solver* solver, const Weights* weights, float* sums) noexcept nogil:
    cdef Scan scan = start_scan()
    cdef Literal literal
    cdef float whole
    while next_clause(&solver.arena, &scan):
        if is_redundant(scan.clause):
            continue
        solver.statistics.steps += 1
        whole = clause_weight(solver.trail.values, weights, scan.clause) / (weights.decay * weights.decay)
        if whole > 0:
            for literal in literals_of(scan.clause)[:scan.clause.size]:
                sums[negate(literal)] += whole / weights.of[literal]


cdef void normalize(const Solver* solver, Weights* weights, const float* sums) noexcept nogil:
    cdef double total = 1e-30
    cdef uint32_t free = 0
    cdef Literal literal
    for literal in range(2 * solver.variables):
        if not solver.trail.values[literal]:
            total += sums[literal]
            free += 1
    for literal in range(2 * solver.variables):
        weights.of[literal] = min(MIN_WEIGHT + sums[literal] * free / total, MAX_WEIGHT)


cdef inline float clause_weight(
    const Value* values, const Weights* weights, const Clause* clause
) noexcept nogil:
    cdef float weight = 1
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        if values[literal] > 0:
            return 0
        if not values[literal]:
            weight *= weights.decay * weights.of[literal]
    return min(weight, <float> 1e6)


cdef void list_occurrences(Solver* solver, Weights* weights) noexcept nogil:
    require(not weights.starts and not weights.clauses)
    cdef uint32_t* starts = <uint32_t*> allocate((2 * solver.variables + 1) * sizeof(uint32_t))
    cdef Scan scan = start_scan()
    cdef Literal literal
    while next_clause(&solver.arena, &scan):
        if not is_redundant(scan.clause) and scan.clause.size <= MAX_MEASURED_SIZE:
            for literal in literals_of(scan.clause)[:scan.clause.size]:
                starts[literal] += 1
    for literal in range(2 * solver.variables):
        starts[literal + 1] += starts[literal]
    weights.starts = starts
    weights.clauses = <ClauseRef*> allocate(starts[2 * solver.variables] * sizeof(ClauseRef))
    scan = start_scan()
    while next_clause(&solver.arena, &scan):
        if not is_redundant(scan.clause) and scan.clause.size <= MAX_MEASURED_SIZE:
            for literal in literals_of(scan.clause)[:scan.clause.size]:
                starts[literal] -= 1
                weights.clauses[starts[literal]] = scan.ref


cdef float weigh_shrunken_clauses(Solver* solver, const Weights* weights, uint32_t start) noexcept nogil:
    """The measure of the literals on the trail from `start`."""
    require(weights.starts and start <= solver.trail.size)
    cdef float total = (solver.trail.size - start) * (solver.options.lookahead_assigned / 1000.0)
    cdef Literal literal, falsified
    cdef ClauseRef ref
    for literal in solver.trail.literals[start:solver.trail.size]:
        falsified = negate(literal)
        solver.statistics.steps += 1 + (weights.starts[falsified + 1] - weights.starts[falsified]) // 2
        for ref in weights.clauses[weights.starts[falsified]:weights.starts[falsified + 1]]:
            total += clause_weight(solver.trail.values, weights, clause_at(&solver.arena, ref))
    return total
