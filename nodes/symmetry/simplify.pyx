"""Simplifying the pass's copy of the formula, so that more symmetry shows.

After each step the copy is satisfiable if the input is, under each assignment of the frozen variables,
and any model of it extends to one of the input. So clauses that keep the copy satisfiable do the same for
the input. Removing blocked clauses in general would lose the second half. No step depends on an order.
"""

from libc.stdint cimport UINT64_MAX, uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, Variable, negate, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.partition cimport leader_of
from treengeling.nodes.base.vectors cimport (
    Keys, append_words, no_keys, no_words, payload_at, push, push_key, rank_at, release_keys, release_words,
    reserve, sort_keys,
)
from treengeling.nodes.symmetry.budget cimport has_steps_left, scramble
from treengeling.nodes.symmetry.formula cimport (
    Occurrences, assign_units_and_pure, clause_at, clause_count, list_occurrences, renumber, rewrite, size_of,
)
from treengeling.nodes.symmetry.trace cimport remember_clauses, trace_changes, trace_merge, trace_unit


cdef enum:
    MAX_PASSES = 8  # later ones rarely find anything, and each reads all clauses


cdef struct Duplicates:
    const Formula* formula
    Occurrences occurrences
    uint64_t* hashes  # by clause
    uint8_t* marked  # by literal
    Keys one
    Keys other


cdef void simplify_formula(Formula* formula, const Words* units, Budget* budget) noexcept nogil:
    """Assign the units and simplify. Afterwards the clauses are distinct sets, and every variable occurs."""
    require(not formula.refuted)
    cdef Value* values = <Value*> allocate(2 * formula.names.size)
    cdef Words trail = no_words()
    cdef uint32_t* counts
    cdef Literal literal
    cdef bint changed = True
    cdef int passes = 0
    for literal in units.data[:units.size]:
        require(not values[literal] and not formula.frozen.data[variable_of(literal)])
        values[literal], values[negate(literal)] = 1, -1
    if formula.trace:
        remember_clauses(formula)
    while changed:
        rewrite(formula, values, budget)
        if formula.trace:
            trace_changes(formula)
        passes += 1
        if formula.refuted or passes == MAX_PASSES or not has_steps_left(budget):
            break
        counts = <uint32_t*> allocate(2 * formula.names.size * sizeof(uint32_t))
        for literal in formula.literals.data[:formula.literals.size]:
            counts[literal] += 1
        changed = (
            assign_units_and_pure(formula, values, counts, &trail, budget)
            or join_links(formula, counts, budget)
            or merge_duplicate_literals(formula, counts, budget)
            or complete_choices(formula, counts, budget)
        )
        release(counts)
        if formula.trace:
            for literal in trail.data[:trail.size]:
                trace_unit(formula, literal)
        trail.size = 0
    release(values)
    release_words(&trail)
    renumber(formula)


cdef inline bint is_link(const Formula* formula, const uint32_t* counts, Literal literal) noexcept nogil:
    return counts[literal] == 1 == counts[negate(literal)] and not formula.frozen.data[variable_of(literal)]


cdef bint join_links(Formula* formula, const uint32_t* counts, Budget* budget) noexcept nogil:
    """Eliminate the variables that occur once in each sign, as where a long clause was cut into short ones.

    Clauses that such links join into a tree become one. With a cycle, the links alone can satisfy them.
    """
    cdef Variable variable
    for variable in range(formula.names.size):
        if is_link(formula, counts, positive(variable)):
            break
    else:
        return False
    # By variable: the last clause that had it, plus one.
    cdef uint32_t* last_clause = <uint32_t*> allocate(formula.names.size * sizeof(uint32_t))
    cdef uint32_t* parent = <uint32_t*> allocate(clause_count(formula) * sizeof(uint32_t))
    cdef bint* cyclic = <bint*> allocate(clause_count(formula) * sizeof(bint))
    cdef Keys trees = no_keys()
    cdef uint32_t clause, root
    cdef Literal literal
    for clause in range(clause_count(formula)):
        parent[clause] = clause
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            if is_link(formula, counts, literal):
                if last_clause[variable_of(literal)]:
                    root = leader_of(parent, last_clause[variable_of(literal)] - 1)
                    cyclic[clause] |= root == clause or cyclic[root]
                    parent[root] = clause
                last_clause[variable_of(literal)] = clause + 1
    for clause in range(clause_count(formula)):
        root = leader_of(parent, clause)
        if not cyclic[root]:
            push_key(&trees, root, clause)
    sort_keys(&trees)
    budget.spent += 3 * formula.literals.size
    concatenate(formula, counts, &trees)
    release(last_clause)
    release(parent)
    release(cyclic)
    release_keys(&trees)
    return True


cdef void concatenate(Formula* formula, const uint32_t* counts, const Keys* trees) noexcept nogil:
    cdef Words starts = no_words(), literals = no_words()
    cdef uint32_t clause
    cdef Literal literal
    cdef size_t index
    reserve(&literals, formula.literals.size)
    for index in range(trees.size):
        if not index or rank_at(trees, index) != rank_at(trees, index - 1):
            push(&starts, literals.size)
        clause = payload_at(trees, index)
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            if not is_link(formula, counts, literal):
                push(&literals, literal)
    push(&starts, literals.size)
    replace_clauses(formula, starts, literals)


cdef bint merge_duplicate_literals(Formula* formula, const uint32_t* counts, Budget* budget) noexcept nogil:
    """Make one literal of those whose clauses are otherwise the same, as when a gate was encoded twice.

    If one of them is false, the others can be too.
    """
    cdef size_t index, literals = 2 * formula.names.size
    cdef Duplicates duplicates = Duplicates(
        formula, Occurrences(NULL, NULL), <uint64_t*> allocate(clause_count(formula) * sizeof(uint64_t)),
        <uint8_t*> allocate(literals), no_keys(), no_keys(),
    )
    cdef Keys alike = list_alike(&duplicates, counts)
    cdef Literal* kept = <Literal*> allocate(literals * sizeof(Literal))  # what replaces a literal, plus one
    cdef Literal literal, first = 0
    cdef Words members = no_words()
    cdef bint merged = False
    budget.spent += formula.literals.size * (3 if alike.size else 1)
    if alike.size:
        duplicates.occurrences = list_occurrences(formula, counts)
    for index in range(alike.size):
        literal = payload_at(&alike, index)
        if not index or rank_at(&alike, index) != rank_at(&alike, index - 1):
            first, members.size = literal, 0
            push(&members, first)
        elif has_steps_left(budget) and have_same_clauses(&duplicates, first, literal, budget):
            require(not kept[first] and not kept[literal])  # one substitution is enough
            kept[literal], kept[negate(literal)], merged = first + 1, negate(first) + 1, True
            push(&members, literal)
            if formula.trace:
                trace_merge(formula, &members)
    if merged:
        for index in range(formula.literals.size):
            if kept[formula.literals.data[index]]:
                formula.literals.data[index] = kept[formula.literals.data[index]] - 1
    release(duplicates.occurrences.first)
    release(duplicates.occurrences.clauses)
    release(duplicates.hashes)
    release(duplicates.marked)
    release_keys(&duplicates.one)
    release_keys(&duplicates.other)
    release_keys(&alike)
    release_words(&members)
    release(kept)
    return merged


cdef Keys list_alike(Duplicates* duplicates, const uint32_t* counts) noexcept nogil:
    """The literals whose clauses hash as another's do, by that hash; at most one for a variable."""
    cdef const Formula* formula = duplicates.formula
    cdef uint32_t* sums = <uint32_t*> allocate(2 * formula.names.size * sizeof(uint32_t))
    cdef uint8_t* tied = <uint8_t*> allocate(2 * formula.names.size)
    cdef Keys alike = no_keys()
    cdef size_t index, kept = 0
    cdef uint32_t clause
    cdef Literal literal
    for clause in range(clause_count(formula)):
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            duplicates.hashes[clause] += scramble(literal)
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            sums[literal] += hash_without(duplicates, clause, literal)
    for literal in range(2 * formula.names.size):
        if counts[literal] and not formula.frozen.data[variable_of(literal)]:
            push_key(&alike, sums[literal], literal)
    sort_keys(&alike)
    for index in range(1, alike.size):
        if rank_at(&alike, index) == rank_at(&alike, index - 1):
            tied[payload_at(&alike, index)] = tied[payload_at(&alike, index - 1)] = True
    for index in range(alike.size):
        alike.data[kept] = alike.data[index]
        kept += tied[payload_at(&alike, index)] > tied[negate(payload_at(&alike, index))]
    alike.size = kept
    release(sums)
    release(tied)
    return alike


cdef inline uint32_t hash_without(
    const Duplicates* duplicates, uint32_t clause, Literal literal
) noexcept nogil:
    return <uint32_t> scramble(duplicates.hashes[clause] - scramble(literal))


cdef void list_clauses(const Duplicates* duplicates, Literal literal, Keys* clauses) noexcept nogil:
    cdef const Occurrences* occurrences = &duplicates.occurrences
    cdef uint32_t clause
    clauses.size = 0
    for clause in occurrences.clauses[occurrences.first[literal]:occurrences.first[literal + 1]]:
        push_key(clauses, hash_without(duplicates, clause, literal), clause)
    sort_keys(clauses)


cdef bint have_same_clauses(
    Duplicates* duplicates, Literal one, Literal other, Budget* budget
) noexcept nogil:
    require(variable_of(one) != variable_of(other))
    require(not duplicates.formula.frozen.data[variable_of(one)])
    require(not duplicates.formula.frozen.data[variable_of(other)])
    cdef const Formula* formula = duplicates.formula
    cdef uint32_t clause, partner
    cdef Literal literal
    cdef size_t index = 0
    list_clauses(duplicates, one, &duplicates.one)
    list_clauses(duplicates, other, &duplicates.other)
    cdef bint same = duplicates.one.size == duplicates.other.size
    while same and index < duplicates.one.size:
        clause, partner = payload_at(&duplicates.one, index), payload_at(&duplicates.other, index)
        index += 1
        same = clause != partner and size_of(formula, clause) == size_of(formula, partner)
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            duplicates.marked[literal] = literal != one
        for literal in clause_at(formula, partner)[:size_of(formula, partner)]:
            same &= literal == other or duplicates.marked[literal] != 0
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            duplicates.marked[literal] = False
        budget.spent += 4 + size_of(formula, clause)
    return same


cdef bint complete_choices(Formula* formula, const uint32_t* counts, Budget* budget) noexcept nogil:
    """If the formula excludes some pairs of a choice's literals, exclude all pairs, in every choice.

    A *choice* is a clause whose literals occur nowhere else, so all true ones but one can be made false. The
    formula must have no links, or that could make a literal of another choice true.
    """
    cdef uint32_t* choice = <uint32_t*> allocate(2 * formula.names.size * sizeof(uint32_t))  # plus one
    cdef uint8_t* excludes = <uint8_t*> allocate(clause_count(formula))
    cdef uint64_t pairs = mark_choices(formula, counts, choice)
    cdef bint partial = False
    if 0 < pairs <= formula.literals.size:
        partial = mark_exclusions(formula, choice, excludes) not in (0, pairs)
        budget.spent += formula.literals.size
    if partial:
        replace_exclusions(formula, choice, excludes)
    release(choice)
    release(excludes)
    return partial


cdef uint64_t mark_choices(const Formula* formula, const uint32_t* counts, uint32_t* choice) noexcept nogil:
    """Give each literal of a choice its clause, plus one. Returns how many pairs the choices have."""
    cdef uint64_t size, pairs = 0
    cdef uint32_t clause
    cdef Literal literal
    for clause in range(clause_count(formula)):
        size = size_of(formula, clause)
        for literal in clause_at(formula, clause)[:size]:
            if counts[literal] > 1 or formula.frozen.data[variable_of(literal)]:
                break
        else:
            pairs += size * (size - 1) // 2
            for literal in clause_at(formula, clause)[:size]:
                require(not choice[literal] and not choice[negate(literal)])  # that would be a link
                choice[literal] = clause + 1
    return pairs


cdef uint64_t mark_exclusions(
    const Formula* formula, const uint32_t* choice, uint8_t* excludes
) noexcept nogil:
    """Mark the clauses that negate two literals of a choice. Returns how many; UINT64_MAX if one is long."""
    cdef uint32_t* seen = <uint32_t*> allocate((clause_count(formula) + 1) * sizeof(uint32_t))
    cdef uint32_t clause, count = 0
    cdef bint any_long = False
    cdef Literal literal
    for clause in range(clause_count(formula)):
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            if choice[negate(literal)]:
                excludes[clause] |= seen[choice[negate(literal)]] == clause + 1
                seen[choice[negate(literal)]] = clause + 1
        count += excludes[clause]
        any_long |= excludes[clause] != 0 and size_of(formula, clause) > 2
    release(seen)
    return UINT64_MAX if any_long else count


cdef void replace_exclusions(
    Formula* formula, const uint32_t* choice, const uint8_t* excludes
) noexcept nogil:
    cdef Words starts = no_words(), literals = no_words()
    cdef const Literal* members
    cdef uint32_t clause, first, second
    push(&starts, 0)
    for clause in range(clause_count(formula)):
        members = clause_at(formula, clause)
        if not excludes[clause]:
            append_words(&literals, members, size_of(formula, clause))
            push(&starts, literals.size)
        if not choice[members[0]]:
            continue
        for second in range(size_of(formula, clause)):
            for first in range(second):
                push(&literals, negate(members[first]))
                push(&literals, negate(members[second]))
                push(&starts, literals.size)
    replace_clauses(formula, starts, literals)


cdef void replace_clauses(Formula* formula, Words starts, Words literals) noexcept nogil:
    require(starts.size > 0 and starts.data[starts.size - 1] == literals.size)
    release_words(&formula.starts)
    release_words(&formula.literals)
    formula.starts, formula.literals = starts, literals
