"""Grouping clauses by their variables, and the short XORs: groups with all sign patterns of one parity."""

from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memset

from treengeling.nodes.base.intrinsics cimport count_bits, prefetch, require
from treengeling.nodes.base.literals cimport Literal, is_negative, variable_of
from treengeling.nodes.base.vectors cimport (
    no_keys, no_words, payload_at, push_key, rank_at, release_keys, reserve, sort_keys,
)
from treengeling.nodes.solver cimport has_assigned_literal
from treengeling.nodes.state.arena cimport Scan, clause_at, is_redundant, literals_of, next_clause, start_scan


cdef enum:
    FORESIGHT = 24  # clauses


cdef Words extract_parities(Solver* solver, uint32_t max_size) noexcept nogil:
    """The XORs of the flat solver that have all their clauses, as `Parity` records. Learned clauses count."""
    cdef Words parities = no_words()
    cdef Keys clauses = sort_by_variables(solver, max_size)
    cdef Group group
    require(max_size <= MAX_PARITY_SIZE)
    group.end = 0
    while next_group(solver, &clauses, &group):
        if group.end - group.start >= 1u << (group.size - 1):
            extract_from_group(solver, &clauses, &group, &parities)
    require(parities.size % PARITY_WORDS == 0)
    release_keys(&clauses)
    return parities


cdef Keys sort_by_variables(Solver* solver, uint32_t max_size) noexcept nogil:
    """References of clauses, ranked by the hash of their variables. Long learned ones are left out."""
    cdef Keys clauses = no_keys()
    cdef Scan scan = start_scan()
    cdef Literal literal
    cdef uint32_t hash
    require(solver.watches.flat and solver.trail.level == 0 and max_size <= MAX_GROUP_SIZE)
    while next_clause(&solver.arena, &scan):
        if scan.clause.size > max_size or scan.clause.size > MAX_PARITY_SIZE and is_redundant(scan.clause):
            continue
        if not has_assigned_literal(solver, scan.clause):
            hash = 0
            for literal in literals_of(scan.clause)[:scan.clause.size]:
                hash += hash_variable(variable_of(literal))
            push_key(&clauses, hash, scan.ref)
    sort_keys(&clauses)
    solver.statistics.upkeep_steps += 2 * clauses.size
    return clauses


cdef bint next_group(const Solver* solver, Keys* clauses, Group* group) noexcept nogil:
    """Advance from `group.end` to the next group of two clauses or more. This reorders equal hashes."""
    cdef Variable variables[MAX_GROUP_SIZE]
    cdef const Clause* clause
    cdef size_t index
    while group.end + 1 < clauses.size:
        group.start = group.end
        group.end = index = group.start + 1
        prefetch_group(solver, clauses, group.start)
        if rank_at(clauses, index) != rank_at(clauses, group.start):
            continue
        clause = clause_at(&solver.arena, payload_at(clauses, group.start))
        group.size = clause.size
        describe(clause, group.variables)
        while index < clauses.size and rank_at(clauses, index) == rank_at(clauses, group.start):
            clause = clause_at(&solver.arena, payload_at(clauses, index))
            prefetch_group(solver, clauses, index)
            describe(clause, variables)
            if clause.size == group.size and not memcmp(variables, group.variables, 4 * group.size):
                clauses.data[index], clauses.data[group.end] = clauses.data[group.end], clauses.data[index]
                group.end += 1
            index += 1
        if group.end - group.start > 1:
            return True
    return False


cdef inline void prefetch_group(const Solver* solver, const Keys* clauses, size_t index) noexcept nogil:
    """Prefetch a clause further on, if it shares its hash with a neighbour."""
    index += FORESIGHT
    if index + 1 < clauses.size and rank_at(clauses, index) in (
        rank_at(clauses, index - 1), rank_at(clauses, index + 1)
    ):
        prefetch(clause_at(&solver.arena, payload_at(clauses, index)))


cdef void extract_from_group(
    const Solver* solver, const Keys* clauses, const Group* group, Words* parities
) noexcept nogil:
    cdef uint64_t[2] patterns = [0, 0]  # by the parity of their negations
    cdef Parity parity
    cdef uint32_t signs
    cdef size_t index
    require(group.size <= MAX_PARITY_SIZE)
    memset(&parity, 0, sizeof(Parity))
    parity.size = group.size
    for index in range(group.start, group.end):
        signs = describe(clause_at(&solver.arena, payload_at(clauses, index)), parity.variables)
        patterns[count_bits(signs) & 1] |= 1ULL << signs
    for signs in range(2):
        if count_bits(patterns[signs]) == 1 << (group.size - 1):
            parity.odd = not signs  # a clause rules out the point where just its negated variables are true
            reserve(parities, PARITY_WORDS)
            memcpy(parities.data + parities.size, &parity, sizeof(Parity))
            parities.size += PARITY_WORDS


cdef uint32_t describe(const Clause* clause, Variable* variables) noexcept nogil:
    """Write the variables in rising order, and return a bit for each that is negated."""
    cdef uint32_t rank, signs = 0
    cdef Literal literal, other
    require(2 <= clause.size <= MAX_GROUP_SIZE)
    for literal in literals_of(clause)[:clause.size]:
        rank = 0
        for other in literals_of(clause)[:clause.size]:
            rank += other < literal
        variables[rank] = variable_of(literal)
        signs |= <uint32_t> is_negative(literal) << rank
    require(signs < 1u << clause.size)
    return signs
