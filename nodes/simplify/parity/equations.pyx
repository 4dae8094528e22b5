"""Finding the equations modulo two that the clauses encode.

A clause rules out the points at which all its literals are false. A group of clauses over the same variables
is an XOR if all points of one parity are ruled out, by the group or by shorter clauses over some of its
variables. A small group that is no XOR may still be a sum of variables and of products of two literals, as in
ciphers. Each product then counts as one more unknown.
"""

from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport count_bits, lowest_bit, require
from treengeling.nodes.base.literals cimport Variable, is_negative, literal_of, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, append_words, payload_at, push, rank_at, release_keys, release_words, reserve,
)
from treengeling.nodes.simplify.parity.parities cimport (
    MAX_GROUP_SIZE, MAX_PARITY_SIZE, Group, describe, hash_variable, next_group, sort_by_variables,
)
from treengeling.nodes.simplify.turns cimport may_continue
from treengeling.nodes.solver cimport FROZEN, is_stopped
from treengeling.nodes.state.arena cimport (
    IN_GATE, Clause, Scan, clause_at, is_redundant, literals_of, next_clause, start_scan,
)


cdef enum:
    # An XOR must have one in this many of its clauses at full length. Looking for the others takes a
    # look-up for each subset of the variables, and so at most twice this many for each clause present.
    FULL_SHARE = 4
    MIN_PRODUCT_GROUP = 4  # variables; with three it is a plain gate
    CLAUSES_PER_BUCKET = 4
    POINTS_PER_STEP = 16


cdef struct Finder:
    Equations equations
    Keys clauses
    Group group
    Words excluded  # a bit for each point of the group's variables
    uint32_t counts[2]  # of those points, by their parity
    uint32_t* buckets  # by the leading bits of a hash: the first such clause; made at the first look-up
    uint32_t shift
    uint32_t* newest  # by literal: one more than the last product of which it is the first factor
    Words older  # by product: the same for the one before it
    Words nonlinear  # the variables of the equations with products
    Turn search  # its limit is for the look-ups


cdef Equations extract_equations(Solver* solver, const Turn* turn) noexcept nogil:
    """Of the flat solver. Learned clauses count. At most half of the turn goes to subsumed clauses."""
    cdef uint32_t max_size = MAX_PARITY_SIZE
    cdef Finder finder
    memset(&finder, 0, sizeof(Finder))
    finder.search.limit = (solver.statistics.steps + turn.limit) // 2
    while max_size < MAX_GROUP_SIZE and 1ULL << max_size <= FULL_SHARE * solver.irredundant:
        max_size += 1
    finder.clauses = sort_by_variables(solver, max_size)
    while next_group(solver, &finder.clauses, &finder.group) and not is_stopped(solver):
        if FULL_SHARE * (finder.group.end - finder.group.start) >= 1u << (finder.group.size - 1):
            examine_group(solver, &finder)
    finder.equations.terms = solver.variables + finder.older.size
    if finder.equations.offsets.size:
        classify_terms(solver, &finder.equations, &finder.nonlinear)
    release_keys(&finder.clauses)
    release_words(&finder.excluded)
    release_words(&finder.older)
    release_words(&finder.nonlinear)
    release(finder.buckets)
    release(finder.newest)
    return finder.equations


cdef void release_equations(Equations* equations) noexcept nogil:
    release_words(&equations.records)
    release_words(&equations.offsets)
    release_words(&equations.factors)
    release(equations.kinds)


cdef void examine_group(Solver* solver, Finder* finder) noexcept nogil:
    cdef Group* group = &finder.group
    cdef uint32_t parity, needed = 1u << (group.size - 1), words = max(needed // 16, 2u)
    cdef size_t index
    reserve(&finder.excluded, words)
    memset(finder.excluded.data, 0, words * sizeof(uint32_t))
    finder.counts[0] = finder.counts[1] = 0
    for index in range(group.start, group.end):
        exclude(finder, describe(clause_of(solver, finder, index), group.variables))
    cdef uint32_t present = max(finder.counts[0], finder.counts[1])
    if present < needed:
        if MIN_PRODUCT_GROUP <= group.size <= MAX_PARITY_SIZE and add_sum_of_products(solver, finder):
            return
        if present > 1 and FULL_SHARE * present >= needed:
            exclude_by_shorter_clauses(solver, finder)
    for parity in range(2):
        if finder.counts[parity] == needed:
            add_equation(&finder.equations, group.variables, group.size, not parity)
            flag_implied_clauses(solver, finder, parity)


cdef inline Clause* clause_of(const Solver* solver, const Finder* finder, size_t index) noexcept nogil:
    return clause_at(&solver.arena, payload_at(&finder.clauses, index))


cdef inline void exclude(Finder* finder, uint32_t point) noexcept nogil:
    if not finder.excluded.data[point >> 5] >> (point & 31) & 1:
        finder.excluded.data[point >> 5] |= 1u << (point & 31)
        finder.counts[count_bits(point) & 1] += 1


cdef void add_equation(Equations* equations, const Term* terms, uint32_t size, bint odd) noexcept nogil:
    push(&equations.offsets, equations.records.size)
    push(&equations.records, size)
    push(&equations.records, odd)
    append_words(&equations.records, terms, size)


cdef void flag_implied_clauses(Solver* solver, Finder* finder, uint32_t parity) noexcept nogil:
    cdef uint32_t negations
    cdef Literal literal
    cdef Clause* clause
    cdef size_t index
    for index in range(finder.group.start, finder.group.end):
        clause = clause_of(solver, finder, index)
        negations = 0
        for literal in literals_of(clause)[:clause.size]:
            negations += is_negative(literal)
        if negations & 1 == parity and not is_redundant(clause):
            clause.flags |= IN_GATE
            finder.equations.clauses += 1


cdef void classify_terms(Solver* solver, Equations* equations, const Words* nonlinear) noexcept nogil:
    """This clears the flags of the implied clauses."""
    cdef Scan scan = start_scan()
    cdef Variable variable
    cdef Literal literal
    equations.kinds = <uint8_t*> allocate(equations.terms)
    memset(equations.kinds + solver.variables, SHARED, equations.terms - solver.variables)
    while next_clause(&solver.arena, &scan):
        if scan.clause.flags & IN_GATE:
            scan.clause.flags &= ~IN_GATE
        elif not is_redundant(scan.clause):
            for literal in literals_of(scan.clause)[:scan.clause.size]:
                equations.kinds[variable_of(literal)] = SHARED
    for variable in nonlinear.data[:nonlinear.size]:
        equations.kinds[variable] = SHARED
    for variable in range(solver.variables):
        if solver.flags[variable] & FROZEN:
            equations.kinds[variable] = HELD
    solver.statistics.upkeep_steps += solver.arena.size // 16


cdef void exclude_by_shorter_clauses(Solver* solver, Finder* finder) noexcept nogil:
    """Look up each subset of the variables by its hash. They come in the order of a Gray code."""
    cdef uint32_t step, position, index, subset = 0, hash = 0
    if not finder.buckets and may_continue(solver, &finder.search):
        index_hashes(solver, finder)
    for step in range(1, 1u << finder.group.size):
        position = lowest_bit(step)
        subset ^= 1u << position
        hash += hash_variable(finder.group.variables[position]) * (1 if subset >> position & 1 else -1)
        if not 2 <= <uint32_t> count_bits(subset) < finder.group.size:
            continue
        if not may_continue(solver, &finder.search):
            return
        solver.statistics.steps += 1
        index = finder.buckets[hash >> finder.shift]
        while index < finder.clauses.size and rank_at(&finder.clauses, index) <= hash:
            if rank_at(&finder.clauses, index) == hash:
                exclude_by_clause(solver, finder, clause_of(solver, finder, index))
            index += 1


cdef void index_hashes(Solver* solver, Finder* finder) noexcept nogil:
    cdef uint32_t bucket, bits = 1, index = 0
    while <size_t> CLAUSES_PER_BUCKET << bits < finder.clauses.size:
        bits += 1
    finder.shift = 32 - bits
    finder.buckets = <uint32_t*> allocate(sizeof(uint32_t) << bits)
    for bucket in range(1u << bits):
        while index < finder.clauses.size and rank_at(&finder.clauses, index) >> finder.shift < bucket:
            index += 1
        finder.buckets[bucket] = index
    solver.statistics.upkeep_steps += finder.clauses.size // 8


cdef void exclude_by_clause(Solver* solver, Finder* finder, const Clause* clause) noexcept nogil:
    """No effect if it has a variable from outside the group."""
    cdef uint32_t position, point = 0, others = (1u << finder.group.size) - 1
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        for position in range(finder.group.size):
            if finder.group.variables[position] == variable_of(literal):
                break
        else:
            return
        others ^= 1u << position
        point |= <uint32_t> is_negative(literal) << position
    solver.statistics.steps += 1 + (1u << count_bits(others)) // POINTS_PER_STEP
    cdef uint32_t choice = others
    exclude(finder, point)
    while choice:
        exclude(finder, point | choice)
        choice = (choice - 1) & others


cdef bint add_sum_of_products(Solver* solver, Finder* finder) noexcept nogil:
    """If the group's polynomial has degree two, and no variable is in two of its products.

    A product takes in the linear terms of its variables, since xy + ax + by = (x + b)(y + a) + ab.
    """
    cdef const Variable* variables = finder.group.variables
    cdef uint32_t size = 0, paired = 0, monomial, first, second
    cdef Term terms[MAX_PARITY_SIZE]
    if 8 * (finder.counts[0] + finder.counts[1]) < 3u << finder.group.size:
        return False  # every such polynomial is one at three points in eight, or more
    cdef uint64_t rest, polynomial = polynomial_of(finder)
    cdef bint odd = polynomial & 1, negate_first, negate_second
    for monomial in range(1u << finder.group.size):
        if polynomial >> monomial & 1 and count_bits(monomial) > 1:
            if count_bits(monomial) > 2 or paired & monomial:
                return False
            paired |= monomial
    rest = polynomial & ~1ULL if paired else 0
    while rest:
        monomial = lowest_bit(rest)
        rest &= rest - 1
        first = lowest_bit(monomial)
        if monomial != 1u << first:
            second = lowest_bit(monomial & (monomial - 1))
            negate_first, negate_second = polynomial >> (1u << second) & 1, polynomial >> (1u << first) & 1
            odd ^= negate_first & negate_second
            terms[size] = product_of(
                solver, finder, literal_of(variables[first], negate_first),
                literal_of(variables[second], negate_second),
            )
            size += 1
        elif not paired & monomial:
            terms[size] = variables[first]
            size += 1
    if solver.proof.enabled and size + count_bits(paired) // 2 < finder.group.size:
        return False  # its derivation would have to split on a variable that it lacks
    if size:
        add_equation(&finder.equations, terms, size, odd)
        append_words(&finder.nonlinear, variables, finder.group.size)
        finder.equations.clauses += finder.counts[0] + finder.counts[1]
    return size


cdef uint64_t polynomial_of(const Finder* finder) noexcept nogil:
    """The one that is zero at the points that the group allows: a bit for each set of variables."""
    cdef uint64_t table = <uint64_t> finder.excluded.data[1] << 32 | finder.excluded.data[0]
    cdef uint64_t without
    cdef uint32_t position
    require(finder.group.size <= MAX_PARITY_SIZE)
    for position in range(finder.group.size):
        without = ~0ULL // ((1ULL << (1u << position)) + 1)  # the points where this variable is false
        table ^= (table & without) << (1u << position)
    return table


cdef Term product_of(Solver* solver, Finder* finder, Literal first, Literal second) noexcept nogil:
    require(variable_of(first) < variable_of(second))
    if not finder.newest:
        finder.newest = <uint32_t*> allocate(2 * solver.variables * sizeof(uint32_t))
    cdef uint32_t link = finder.newest[first] if may_continue(solver, &finder.search) else 0
    while link and finder.equations.factors.data[2 * link - 1] != second:
        solver.statistics.steps += 1
        link = finder.older.data[link - 1]
    if not link:
        push(&finder.equations.factors, first)
        push(&finder.equations.factors, second)
        push(&finder.older, finder.newest[first])
        link = finder.newest[first] = finder.older.size
    return solver.variables + link - 1
