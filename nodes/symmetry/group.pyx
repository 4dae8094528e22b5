"""The symmetries that may be used, and their orbits.

A permutation gets in only by being applied to the clauses. The check has its own index of the formula,
and knows nothing of the graph or of how the permutation was found.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport negate, positive
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport push, push_key, release_keys, release_words, sort_keys
from treengeling.nodes.symmetry.budget cimport is_stopped, table_mask
from treengeling.nodes.symmetry.formula cimport clause_count, name_of


cdef Group trivial_group(const Formula* formula, Budget* budget) noexcept nogil:
    cdef Group group
    memset(&group, 0, sizeof(Group))
    group.formula, group.budget = formula, budget
    group.latest = <uint32_t*> allocate(formula.names.size * sizeof(uint32_t))
    group.in_orbit = <uint8_t*> allocate(2 * formula.names.size)
    return group


cdef void release_group(Group* group) noexcept nogil:
    release(group.lookup.first)
    release(group.lookup.occurrences)
    release(group.lookup.table)
    release(group.lookup.image)
    release(group.lookup.marked)
    release(group.lookup.checked)
    release_keys(&group.moves)
    release_words(&group.ends)
    release_words(&group.retired)
    release_words(&group.owner)
    release_words(&group.earlier)
    release(group.latest)
    release(group.in_orbit)


cdef bint add_if_symmetry(Group* group, Keys* permutation) noexcept nogil:
    """Make the permutation a generator if it is a symmetry. This sorts its moves."""
    require(group.retired.size == generator_count(group) and group.owner.size == group.moves.size)
    cdef Variable variable
    cdef size_t index
    sort_keys(permutation)
    if not group.lookup.first:
        index_clauses(&group.lookup, group.formula)
        group.budget.spent += 3 * group.formula.literals.size
    if not permutes_free_variables(group.formula, &group.lookup, permutation):
        return False
    if not keeps_clauses(group.formula, &group.lookup, permutation, group.budget):
        return False
    for index in range(permutation.size):
        variable = rank_at(permutation, index)
        push_key(&group.moves, variable, payload_at(permutation, index))
        push(&group.owner, generator_count(group))
        push(&group.earlier, group.latest[variable])
        group.latest[variable] = group.moves.size
    push(&group.ends, group.moves.size)
    push(&group.retired, False)
    group.budget.counts.generators += 1
    return True


cdef inline uint64_t hash_of(Literal literal) noexcept nogil:
    cdef uint64_t word = (literal + 1ULL) * 0xbf58476d1ce4e5b9ULL
    return (word ^ word >> 29) * 0x94d049bb133111ebULL >> 24


cdef void index_clauses(ClauseLookup* lookup, const Formula* formula) noexcept nogil:
    cdef size_t variables = formula.names.size
    cdef uint32_t clause
    cdef uint64_t slot
    cdef Variable variable
    cdef Literal literal
    lookup.mask = table_mask(clause_count(formula))
    lookup.first = <uint32_t*> allocate((variables + 1) * sizeof(uint32_t))
    lookup.occurrences = <uint32_t*> allocate(formula.literals.size * sizeof(uint32_t))
    lookup.table = <uint32_t*> allocate((lookup.mask + 1) * sizeof(uint32_t))
    lookup.image = <Literal*> allocate(2 * variables * sizeof(Literal))
    lookup.marked = <uint8_t*> allocate(2 * variables)
    lookup.checked = <uint32_t*> allocate(clause_count(formula) * sizeof(uint32_t))
    for literal in range(2 * variables):
        lookup.image[literal] = literal
    for literal in formula.literals.data[:formula.literals.size]:
        lookup.first[variable_of(literal)] += 1
    for variable in range(variables):
        lookup.first[variable + 1] += lookup.first[variable]
    for clause in range(clause_count(formula)):
        slot = 0
        for literal in formula.literals.data[formula.starts.data[clause]:formula.starts.data[clause + 1]]:
            lookup.first[variable_of(literal)] -= 1
            lookup.occurrences[lookup.first[variable_of(literal)]] = clause
            slot += hash_of(literal)
        while lookup.table[slot & lookup.mask]:
            slot += 1
        lookup.table[slot & lookup.mask] = clause + 1


cdef bint permutes_free_variables(
    const Formula* formula, ClauseLookup* lookup, const Keys* permutation
) noexcept nogil:
    """Whether the variables are distinct and not frozen, and each is the image of one of them."""
    cdef bint valid = permutation.size > 0
    cdef Variable variable
    cdef size_t index
    for index in range(permutation.size):
        lookup.marked[variable_of(payload_at(permutation, index))] = True
    for index in range(permutation.size):
        variable = rank_at(permutation, index)
        valid &= lookup.marked[variable] != 0 and not formula.frozen.data[variable]
        lookup.marked[variable] = False
    for index in range(permutation.size):
        lookup.marked[variable_of(payload_at(permutation, index))] = False
    return valid


cdef bint keeps_clauses(
    const Formula* formula, ClauseLookup* lookup, const Keys* permutation, Budget* budget
) noexcept nogil:
    cdef bint kept = True
    cdef Variable variable
    cdef uint32_t clause
    cdef size_t index
    for index in range(permutation.size):
        set_image(lookup, rank_at(permutation, index), payload_at(permutation, index))
    lookup.checks += 1
    for index in range(permutation.size):
        variable = rank_at(permutation, index)
        for clause in lookup.occurrences[lookup.first[variable]:lookup.first[variable + 1]]:
            if kept and lookup.checked[clause] != lookup.checks:
                lookup.checked[clause] = lookup.checks
                kept = has_image(formula, lookup, clause) and not is_stopped(budget)
                budget.spent += 4 + formula.starts.data[clause + 1] - formula.starts.data[clause]
    for index in range(permutation.size):
        set_image(lookup, rank_at(permutation, index), positive(rank_at(permutation, index)))
    return kept


cdef inline void set_image(ClauseLookup* lookup, Variable variable, Literal image) noexcept nogil:
    lookup.image[positive(variable)] = image
    lookup.image[negate(positive(variable))] = negate(image)


cdef bint has_image(const Formula* formula, ClauseLookup* lookup, uint32_t clause) noexcept nogil:
    cdef const uint32_t* bounds = formula.starts.data + clause
    cdef const uint32_t* other
    cdef uint64_t slot = 0
    cdef bint found = False
    cdef Literal literal
    for literal in formula.literals.data[bounds[0]:bounds[1]]:
        require(not lookup.marked[lookup.image[literal]])  # so equal sizes mean equal sets
        lookup.marked[lookup.image[literal]] = True
        slot += hash_of(lookup.image[literal])
    while not found and lookup.table[slot & lookup.mask]:
        other = formula.starts.data + lookup.table[slot & lookup.mask] - 1
        slot += 1
        if other[1] - other[0] == bounds[1] - bounds[0]:
            found = True
            for literal in formula.literals.data[other[0]:other[1]]:
                found &= lookup.marked[literal]
    for literal in formula.literals.data[bounds[0]:bounds[1]]:
        lookup.marked[lookup.image[literal]] = False
    return found


cdef void list_generator(const Group* group, uint32_t index, Words* moves) noexcept nogil:
    """Append pairs of a variable and its image, in DIMACS notation, and then a pair of zeros."""
    cdef Keys generator = generator_at(group, index)
    cdef size_t move
    for move in range(generator.size):
        push(moves, name_of(group.formula, positive(rank_at(&generator, move))))
        push(moves, name_of(group.formula, payload_at(&generator, move)))
    push(moves, 0)
    push(moves, 0)


cdef void list_orbit(Group* group, Literal literal, Words* orbit) noexcept nogil:
    """List the literal's orbit under the generators that are not retired. The literal comes first."""
    require(variable_of(literal) < group.formula.names.size and not group.in_orbit[literal])
    cdef size_t head = 0
    cdef uint32_t move
    cdef Literal image
    orbit.size = 0
    push(orbit, literal)
    group.in_orbit[literal] = True
    while head < orbit.size:
        literal = orbit.data[head]
        head += 1
        move = group.latest[variable_of(literal)]
        while move:
            image = negate_if(payload_at(&group.moves, move - 1), is_negative(literal))
            if not group.in_orbit[image] and not group.retired.data[group.owner.data[move - 1]]:
                group.in_orbit[image] = True
                push(orbit, image)
            move = group.earlier.data[move - 1]
            group.budget.spent += 1
    for literal in orbit.data[:orbit.size]:
        group.in_orbit[literal] = False


cdef void stabilise_variable(Group* group, Variable variable) noexcept nogil:
    """Retire the generators that move the variable."""
    cdef uint32_t move = group.latest[variable]
    while move:
        group.retired.data[group.owner.data[move - 1]] = True
        move = group.earlier.data[move - 1]


cdef void stabilise_assignment(Group* group, Literal literal, const Value* values) noexcept nogil:
    """Retire the generators that map this true literal to one that is not true."""
    require(values[literal] > 0)
    cdef uint32_t move = group.latest[variable_of(literal)]
    while move:
        if values[negate_if(payload_at(&group.moves, move - 1), is_negative(literal))] <= 0:
            group.retired.data[group.owner.data[move - 1]] = True
        move = group.earlier.data[move - 1]
