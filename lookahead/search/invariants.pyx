"""How the levels, the trail, the residues and the lanes agree. Only the checked builds call these functions.

The checks change nothing, and count no work.
"""

from libc.stdint cimport uint64_t

from treengeling.lookahead.search.lanes cimport PAIRS, in_lane
from treengeling.lookahead.search.residue cimport (
    ClauseRun, Code, assumption_of, before_runs, external_of, find_literal, is_fact, next_run, weights_of,
)
from treengeling.lookahead.search.solver cimport Level, top_level
from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, Value, negate, variable_of
from treengeling.nodes.base.memory cimport allocate, release


cdef void check_levels(const LookaheadSolver* solver) noexcept nogil:
    """Between nodes, each variable is either on the trail below a level or in that level's residue."""
    cdef uint32_t* places = <uint32_t*> allocate(solver.variables * sizeof(uint32_t))  # on the trail, plus 1
    cdef const Level* level
    cdef uint32_t index, variable
    require(solver.depth < solver.capacity and solver.residues[0].present)
    require(top_level(solver).trail_size == solver.trail.size)
    for index in range(solver.trail.size):
        variable = variable_of(solver.trail.data[index])
        require(variable < solver.variables and not places[variable])
        places[variable] = index + 1
    for index in range(solver.depth + 1):
        if solver.residues[index].present:
            require(solver.residues[index].names.size + solver.levels[index].trail_size == solver.variables)
    for index in range(solver.depth):
        level = solver.levels + index
        require(level.decision != NO_LITERAL and level.pending == NO_LITERAL)
        require(level.trail_size < places[variable_of(level.decision)] <= level[1].trail_size)
        if index + 1 < solver.depth:
            require(level.deletions_size <= level[1].deletions_size)
            require(level.suffix_size <= level[1].suffix_size)
        else:
            require(level.deletions_size <= solver.lemmas.deletions.size)
            require(level.suffix_size <= solver.lemmas.suffix.size)
    if top_level(solver).pending != NO_LITERAL:
        require(not places[variable_of(top_level(solver).pending)])
    release(places)


cdef void check_lanes(const Residue* residue, const LaneValues* values) noexcept nogil:
    """Lanes are live in pairs, and a live lane's assumption is a literal of the residue and true there."""
    cdef uint32_t lane
    require(not in_lane(&values.live, 0) and not in_lane(&values.live, 1))
    for lane in range(2, 2 * PAIRS):
        if in_lane(&values.live, lane):
            require(in_lane(&values.live, lane ^ 1))
            require(residue.assumed[lane >> 1] < residue.names.size)
            require(in_lane(values.rows + assumption_of(residue, lane), lane))


cdef void check_no_facts(const Residue* residue) noexcept nogil:
    cdef Literal literal
    for literal in range(2 * residue.names.size):
        require(not is_fact(&residue.values, literal))


cdef void check_restriction(
    const Residue* source, const Residue* target, const uint32_t* assigned, size_t count, bint consistent
) noexcept nogil:
    """The target is the source under the assigned external literals, unless they falsify a clause."""
    cdef Value* values = <Value*> allocate(2 * source.names.size)
    cdef Literal literal
    cdef size_t index, kept = 0
    cdef bint has_empty_clause = False
    for index in range(count):
        literal = find_literal(source, assigned[index])
        require(literal != NO_LITERAL and not values[literal])
        values[literal], values[negate(literal)] = 1, -1
    for index in range(source.names.size):
        if not values[2 * index]:
            require(kept < target.names.size and target.names.data[kept] == source.names.data[index])
            kept += 1
    require(kept == target.names.size and target.weights.size == 2 * kept)
    cdef uint64_t expected = hash_of_clauses(source, values, &has_empty_clause)
    require(consistent != has_empty_clause)
    if consistent:
        require(hash_of_clauses(target, NULL, &has_empty_clause) == expected)
    release(values)


cdef uint64_t hash_of_clauses(
    const Residue* residue, const Value* values, bint* has_empty_clause
) noexcept nogil:
    """Hash what the values, if any, leave of the clauses. The hash depends on no order and no numbering.

    On the way, check that a literal has weight if its negation occurs, as it would else be taken for pure.
    """
    cdef ClauseRun run = before_runs(&residue.clauses)
    cdef uint64_t own, total = 0
    cdef bint satisfied
    cdef Literal literal
    cdef Code code
    while next_run(&residue.clauses, &run):
        require(run.size > 0 and (run.end - run.first) % run.size == 0)
        while run.first != run.end:
            own, satisfied = 0, False
            for code in run.first[:run.size]:
                literal = code >> 2
                require(literal < 2 * residue.names.size and weights_of(residue)[negate(literal)] > 0)
                if values and values[literal]:
                    satisfied |= values[literal] > 0
                else:
                    own += mixed(external_of(residue, literal))
            if not satisfied:
                total += mixed(own)
                has_empty_clause[0] |= own == 0
            run.first += run.size
    return total


cdef inline uint64_t mixed(uint64_t word) noexcept nogil:
    word = (word + 1) * 0x9e3779b97f4a7c15ULL
    return word ^ word >> 32
