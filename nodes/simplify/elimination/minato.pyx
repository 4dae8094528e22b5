"""Eliminating a variable with few neighbours through a truth table.

The resolvents describe a function of the neighbours. Minato's algorithm covers the points where it is
false with an irredundant set of cubes, whose negations are often far fewer than the resolvents.
"""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Variable, is_negative, literal_of, variable_of
from treengeling.nodes.base.vectors cimport push
from treengeling.nodes.simplify.occurrences cimport listed_clause
from treengeling.nodes.state.arena cimport Clause, literals_of
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    WORD_INPUTS = 6
    MAX_INPUTS = 8
    WORDS = 1 << (MAX_INPUTS - WORD_INPUTS)

cdef uint64_t[WORD_INPUTS] INPUT_PATTERNS = [
    0xaaaaaaaaaaaaaaaaULL, 0xccccccccccccccccULL, 0xf0f0f0f0f0f0f0f0ULL,
    0xff00ff00ff00ff00ULL, 0xffff0000ffff0000ULL, 0xffffffff00000000ULL,
]


cdef struct Table:
    uint64_t words[WORDS]


cdef struct Cover:
    Variable inputs[MAX_INPUTS]
    uint32_t input_count
    Literal clause[MAX_INPUTS]  # the negation of the cube so far
    Words* clauses
    uint64_t count
    uint64_t allowed
    uint64_t steps


cdef bint cover_resolvents(
    Solver* solver, Literal pivot, List own, List opposite, uint64_t allowed, Words* clauses
) noexcept nogil:
    """Fill `clauses` with sizes and literals. False if the neighbours or the clauses are too many."""
    require(solver.watches.flat and not solver.trail.values[pivot])
    cdef Cover cover
    cdef Table needs_true, needs_false, impossible
    cdef int word
    cover.input_count = cover.count = cover.steps = 0
    cover.clauses = clauses
    cover.allowed = allowed
    if not tabulate(solver, &cover, pivot, own, &needs_true):
        return False
    if not tabulate(solver, &cover, pivot, opposite, &needs_false):
        return False
    for word in range(WORDS):
        impossible.words[word] = needs_true.words[word] & needs_false.words[word]
    clauses.size = 0
    cover_between(&cover, impossible, impossible, cover.input_count, 0)
    solver.statistics.steps += cover.steps
    return cover.count <= allowed


cdef inline uint64_t input_word(uint32_t input, int word) noexcept nogil:
    if input < WORD_INPUTS:
        return INPUT_PATTERNS[input]
    return ~0ULL if word >> (input - WORD_INPUTS) & 1 else 0


cdef bint tabulate(
    Solver* solver, Cover* cover, Literal pivot, List entries, Table* falsified
) noexcept nogil:
    """The points where one of the clauses has only the pivot's variable left to satisfy it."""
    cdef Table points
    cdef Clause* clause
    cdef Literal literal
    cdef Watch entry
    cdef uint32_t input
    cdef int word
    falsified[0] = constant(0)
    for entry in entries.data[:entries.size]:
        solver.statistics.steps += 1
        clause = listed_clause(solver, entry)
        points = constant(~0ULL)
        for literal in literals_of(clause)[:clause.size]:
            if variable_of(literal) == variable_of(pivot):
                continue
            input = input_for(cover, variable_of(literal))
            if input == MAX_INPUTS:
                return False
            for word in range(WORDS):
                points.words[word] &= input_word(input, word) ^ (0 if is_negative(literal) else ~0ULL)
        for word in range(WORDS):
            falsified.words[word] |= points.words[word]
    return True


cdef uint32_t input_for(Cover* cover, Variable variable) noexcept nogil:
    """MAX_INPUTS if there is no room for a new one."""
    cdef uint32_t input = 0
    while input < cover.input_count and cover.inputs[input] != variable:
        input += 1
    if input == cover.input_count and input < MAX_INPUTS:
        cover.inputs[input] = variable
        cover.input_count += 1
    return input


cdef inline Table constant(uint64_t bits) noexcept nogil:
    cdef Table table
    cdef int word
    for word in range(WORDS):
        table.words[word] = bits
    return table


cdef inline bint is_constant(Table table, uint64_t bits) noexcept nogil:
    cdef int word
    for word in range(WORDS):
        if table.words[word] != bits:
            return False
    return True


cdef Table cofactor(Table table, uint32_t input, bint value) noexcept nogil:
    cdef Table result
    cdef uint64_t half
    cdef int word, bit
    for word in range(WORDS):
        if input < WORD_INPUTS:
            half = (table.words[word] >> (value << input)) & ~INPUT_PATTERNS[input]
            result.words[word] = half | half << (1 << input)
        else:
            bit = 1 << (input - WORD_INPUTS)
            result.words[word] = table.words[word | bit if value else word & ~bit]
    return result


cdef Table cover_between(
    Cover* cover, Table lower, Table upper, uint32_t inputs, uint32_t size
) noexcept nogil:
    """Cover all of `lower` and nothing outside `upper`, over the first inputs. Returns what is covered."""
    cdef Table lowers[2]
    cdef Table uppers[2]
    cdef Table covered[2]
    cdef Table only, rest, either
    cdef int word, value
    cover.steps += 2
    if is_constant(lower, 0) or cover.count > cover.allowed:
        return constant(0)
    if is_constant(upper, ~0ULL):
        add_cube(cover, size)
        return upper
    inputs -= 1
    for value in range(2):
        lowers[value] = cofactor(lower, inputs, value)
        uppers[value] = cofactor(upper, inputs, value)
    rest = constant(0)
    for value in range(2):
        for word in range(WORDS):
            only.words[word] = lowers[value].words[word] & ~uppers[1 - value].words[word]
        cover.clause[size] = literal_of(cover.inputs[inputs], value)
        covered[value] = cover_between(cover, only, uppers[value], inputs, size + 1)
        for word in range(WORDS):
            rest.words[word] |= lowers[value].words[word] & ~covered[value].words[word]
    for word in range(WORDS):
        either.words[word] = uppers[0].words[word] & uppers[1].words[word]
    rest = cover_between(cover, rest, either, inputs, size)
    for word in range(WORDS):
        rest.words[word] |= covered[0].words[word] & ~input_word(inputs, word)
        rest.words[word] |= covered[1].words[word] & input_word(inputs, word)
    return rest


cdef void add_cube(Cover* cover, uint32_t size) noexcept nogil:
    cdef uint32_t index
    cover.count += 1
    push(cover.clauses, size)
    for index in range(size):
        push(cover.clauses, cover.clause[index])
