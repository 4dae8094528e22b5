"""The pass's own copy of the formula, with dense variables, and the plainest ways to simplify it."""

from libc.stdint cimport UINT32_MAX, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Variable, is_negative, literal_of, negate
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport no_words, push, reserve
from treengeling.nodes.symmetry.budget cimport is_stopped, scramble, table_mask


cdef Formula read_formula(const Input* source, Budget* budget) noexcept nogil:
    cdef Formula formula = Formula(NULL, no_words(), no_words(), no_words(), no_words(), False)
    cdef size_t mask = table_mask(min(source.count, source.variables))
    cdef uint32_t* table = <uint32_t*> allocate((mask + 1) * sizeof(uint32_t))
    cdef uint32_t* slot
    cdef int32_t number
    reserve(&formula.literals, source.count)
    push(&formula.starts, 0)
    for number in source.numbers[:source.count]:
        if not number:
            push(&formula.starts, formula.literals.size)
            if is_stopped(budget):
                break
            continue
        slot = slot_of(&formula, table, mask, number)
        if not slot[0]:
            push(&formula.names, max(number, -number))
            push(&formula.frozen, False)
            slot[0] = formula.names.size
        push(&formula.literals, literal_of(slot[0] - 1, number < 0))
    for number in source.frozen[:source.frozen_count]:
        slot = slot_of(&formula, table, mask, number)
        if slot[0]:
            formula.frozen.data[slot[0] - 1] = True
    budget.spent += source.count
    release(table)
    return formula


cdef uint32_t* slot_of(const Formula* formula, uint32_t* table, size_t mask, int32_t number) noexcept nogil:
    """The number's slot in the hash table. It holds the variable plus one, or 0 if the number is new."""
    require(number != 0 and formula.names.size <= mask)
    cdef uint32_t name = max(number, -number)
    cdef size_t slot = name if name <= mask else scramble(name) & mask
    while table[slot] and formula.names.data[table[slot] - 1] != name:
        slot = (slot + 1) & mask
    return table + slot


cdef void rewrite(Formula* formula, const Value* values, Budget* budget) noexcept nogil:
    """Drop false and repeated literals, and clauses that are satisfied, tautologies or duplicates."""
    cdef size_t mask = table_mask(clause_count(formula))
    cdef uint32_t* table = <uint32_t*> allocate((mask + 1) * sizeof(uint32_t))  # kept clauses, plus one
    cdef uint32_t* seen = <uint32_t*> allocate(2 * formula.names.size * sizeof(uint32_t))
    cdef uint32_t* starts = formula.starts.data
    cdef Literal* literals = formula.literals.data
    cdef uint32_t stamp, start, end = 0, kept = 0, filled
    cdef uint64_t slot
    cdef Literal literal
    budget.spent += 2 * formula.literals.size
    for stamp in range(1, formula.starts.size):
        if is_stopped(budget):
            break
        start, end, filled, slot = end, starts[stamp], starts[kept], 0
        for literal in literals[start:end]:
            if values[literal] > 0 or seen[negate(literal)] == stamp:
                break
            if not values[literal] and seen[literal] != stamp:
                seen[literal] = stamp
                literals[filled] = literal
                filled += 1
                slot += scramble(literal)
        else:
            formula.refuted |= filled == starts[kept]
            slot &= mask
            while table[slot] and not is_seen(formula, table[slot] - 1, filled - starts[kept], seen, stamp):
                slot = (slot + 1) & mask
            if not table[slot]:
                kept += 1
                table[slot] = kept
                starts[kept] = filled
    formula.starts.size = kept + 1
    formula.literals.size = starts[kept]
    release(table)
    release(seen)


cdef inline bint is_seen(
    const Formula* formula, uint32_t clause, uint32_t size, const uint32_t* seen, uint32_t stamp
) noexcept nogil:
    cdef Literal literal
    if size_of(formula, clause) != size:
        return False
    for literal in clause_at(formula, clause)[:size]:
        if seen[literal] != stamp:
            return False
    return True


cdef inline void assign(Value* values, Words* trail, Literal literal) noexcept nogil:
    if not values[literal]:
        values[literal], values[negate(literal)] = 1, -1
        push(trail, literal)


cdef bint assign_units_and_pure(
    const Formula* formula, Value* values, uint32_t* counts, Words* trail, Budget* budget
) noexcept nogil:
    """Assign units and pure literals until none is left. Returns whether there were any.

    A conflict shows as an empty clause when the formula is rewritten.
    """
    require(not formula.refuted and not trail.size)
    cdef uint32_t clause
    cdef Literal literal
    for clause in range(clause_count(formula)):
        if size_of(formula, clause) == 1:
            assign(values, trail, clause_at(formula, clause)[0])
    for literal in range(2 * formula.names.size):
        if counts[literal] and not counts[negate(literal)] and not formula.frozen.data[variable_of(literal)]:
            assign(values, trail, literal)
    if trail.size:
        follow_trail(formula, values, counts, trail, budget)
    return trail.size > 0


cdef Occurrences list_occurrences(const Formula* formula, const uint32_t* counts) noexcept nogil:
    cdef uint32_t* first = <uint32_t*> allocate((2 * formula.names.size + 1) * sizeof(uint32_t))
    cdef uint32_t* clauses = <uint32_t*> allocate(formula.literals.size * sizeof(uint32_t))
    cdef uint32_t clause, total = 0
    cdef Literal literal
    for literal in range(2 * formula.names.size):
        total += counts[literal]
        first[literal] = total
    require(total == formula.literals.size)  # the counts are up to date
    first[2 * formula.names.size] = total
    for clause in range(clause_count(formula)):
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            first[literal] -= 1
            clauses[first[literal]] = clause
    return Occurrences(first, clauses)


cdef void follow_trail(
    const Formula* formula, Value* values, uint32_t* counts, Words* trail, Budget* budget
) noexcept nogil:
    cdef Occurrences occurrences = list_occurrences(formula, counts)
    # By clause: how many of its literals are not false; UINT32_MAX once it is satisfied.
    cdef uint32_t* left = <uint32_t*> allocate(clause_count(formula) * sizeof(uint32_t))
    cdef uint32_t clause
    cdef size_t head = 0
    cdef Literal literal, other
    for clause in range(clause_count(formula)):
        left[clause] = size_of(formula, clause)
    while head < trail.size and not is_stopped(budget):
        literal = trail.data[head]
        head += 1
        for clause in occurrences.clauses[occurrences.first[literal]:occurrences.first[literal + 1]]:
            if left[clause] != UINT32_MAX:
                left[clause] = UINT32_MAX
                for other in clause_at(formula, clause)[:size_of(formula, clause)]:
                    require(counts[other] > 0)
                    counts[other] -= 1
                    if not counts[other] and not formula.frozen.data[variable_of(other)]:
                        assign(values, trail, negate(other))
        literal = negate(literal)
        for clause in occurrences.clauses[occurrences.first[literal]:occurrences.first[literal + 1]]:
            if left[clause] != UINT32_MAX:
                left[clause] -= 1
                if left[clause] == 1:
                    for other in clause_at(formula, clause)[:size_of(formula, clause)]:
                        assign(values, trail, other)
    budget.spent += 2 * formula.literals.size
    release(occurrences.first)
    release(occurrences.clauses)
    release(left)


cdef void renumber(Formula* formula) noexcept nogil:
    cdef uint32_t* renamed = <uint32_t*> allocate(formula.names.size * sizeof(uint32_t))
    cdef Variable variable, kept = 0
    cdef Literal literal
    cdef size_t index
    for literal in formula.literals.data[:formula.literals.size]:
        renamed[variable_of(literal)] = True
    for variable in range(formula.names.size):
        if renamed[variable]:
            renamed[variable] = kept
            formula.names.data[kept] = formula.names.data[variable]
            formula.frozen.data[kept] = formula.frozen.data[variable]
            kept += 1
    formula.names.size = formula.frozen.size = kept
    for index in range(formula.literals.size):
        literal = formula.literals.data[index]
        formula.literals.data[index] = literal_of(renamed[variable_of(literal)], is_negative(literal))
    release(renamed)
