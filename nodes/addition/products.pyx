"""Finding a product of clauses that one literal takes part in.

Factors are added greedily: next comes the literal that can stand in for the first in the most clauses
(Manthey, Heule and Biere, HVC 2012). Among equals it is the one with the most walks of three edges to the
first, in the graph that joins the variables of each clause. That keeps the factors together in the problem
that was encoded, however it is numbered (Haberlandt, Green and Heule, SAT 2023).
"""

from libc.stdint cimport uint8_t
from libc.string cimport memset

from treengeling.nodes.addition.clause_set cimport (
    Entries, erase_clause, has_steps_left, live_entries, scramble, unscramble,
)
from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Variable, literal_of, variable_of
from treengeling.nodes.base.memory cimport allocate
from treengeling.nodes.base.vectors cimport append_words, push
from treengeling.nodes.state.arena cimport Clause, clause_at, is_garbage, literals_of
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    ENTRIES_PER_STEP = 8
    MAX_EDGE_CLAUSE = 100  # literals; a longer clause says little about closeness, at a high price
    WORDS = 4  # of a row, and of a match


cdef void start_product(Product* product, const ClauseSet* formula) noexcept nogil:
    memset(product, 0, sizeof(Product))
    product.candidates = <Candidate*> allocate(2 * <size_t> formula.capacity * sizeof(Candidate))
    product.walks[0] = <uint64_t*> allocate(formula.capacity * sizeof(uint64_t))
    product.walks[1] = <uint64_t*> allocate(formula.capacity * sizeof(uint64_t))


cdef void find_product(
    Product* product, ClauseSet* formula, Literal first, int64_t least_gain
) noexcept nogil:
    """The search may stop at a product that gains less than `least_gain`, if no better one is in sight."""
    cdef Literal factor
    forget(product)
    push(&product.factors, first)
    collect_matches(product, formula, first)
    if not may_gain(product, least_gain):
        return
    while has_steps_left(formula):
        factor = choose_factor(product, formula)
        if factor == NO_LITERAL:
            break
        add_factor(product, formula, factor)


cdef void forget(Product* product) noexcept nogil:
    cdef Variable variable
    cdef Literal literal
    cdef int length
    for literal in product.literals.data[:product.literals.size]:
        product.candidates[literal] = Candidate(0, 0, 0, False)
    for length in range(2):
        for variable in product.reached[length].data[:product.reached[length].size]:
            product.walks[length][variable] = 0
        product.reached[length].size = 0
    product.factors.size = product.live.size = product.literals.size = 0
    product.rows.size = product.matches.size = 0


cdef void collect_matches(Product* product, ClauseSet* formula, Literal first) noexcept nogil:
    cdef Entries entries = live_entries(formula, first)
    cdef Watch entry
    cdef Row row
    for entry in entries.data[:entries.size]:
        if not has_steps_left(formula):
            return
        if not is_garbage(clause_at(&formula.arena, entry.tag)):
            row.ref, row.start, row.factors = entry.tag, product.matches.size // WORDS, 1
            match_clause(product, formula, first, entry)
            row.end = product.matches.size // WORDS
            if row.end > row.start:
                push(&product.live, product.live.size)
                append_words(&product.rows, <uint32_t*> &row, WORDS)


cdef void match_clause(Product* product, ClauseSet* formula, Literal first, Watch own) noexcept nogil:
    """The sums of two clauses that differ in one literal tell which it is. Duplicates go on the way."""
    cdef Clause* clause = clause_at(&formula.arena, own.tag)
    cdef uint32_t rest = own.blocker - scramble(first), row = product.live.size
    cdef Literal literal, rarest = NO_LITERAL
    cdef Candidate* candidate
    cdef Watch entry
    cdef Match match
    for literal in literals_of(clause)[:clause.size]:
        formula.marks[literal] = literal != first
        if literal != first and (rarest == NO_LITERAL or formula.counts[literal] < formula.counts[rarest]):
            rarest = literal
    cdef Entries entries = live_entries(formula, rarest)
    formula.steps += 2 + (clause.size + entries.size) // ENTRIES_PER_STEP
    for entry in entries.data[:entries.size]:
        literal = unscramble(entry.blocker - rest)
        if literal >= 2 * formula.names.size or entry.tag == own.tag:
            continue
        formula.steps += 1
        if not is_marked_but_for(formula.marks, clause_at(&formula.arena, entry.tag), clause.size, literal):
            continue
        candidate = &product.candidates[literal]
        if literal == first or candidate.newest and match_at(product, candidate.newest - 1).row == row:
            erase_clause(formula, entry.tag)
            continue
        if not candidate.newest:
            push(&product.literals, literal)
        match = Match(literal, entry.tag, row, candidate.newest)
        append_words(&product.matches, <uint32_t*> &match, WORDS)
        candidate.newest = product.matches.size // WORDS
        candidate.rows += 1
    for literal in literals_of(clause)[:clause.size]:
        formula.marks[literal] = False


cdef inline bint is_marked_but_for(
    const uint8_t* marks, const Clause* clause, uint32_t size, Literal exception
) noexcept nogil:
    cdef Literal literal
    if clause.size != size:
        return False
    for literal in literals_of(clause)[:size]:
        if not marks[literal] and literal != exception:
            return False
    return True


cdef bint may_gain(const Product* product, int64_t least_gain) noexcept nogil:
    """The gain is (factors - 1)(rows - 1) - 1, and each further factor has a match in every row."""
    cdef int64_t most = -1
    cdef Literal literal
    for literal in product.literals.data[:product.literals.size]:
        most += product.candidates[literal].rows - 1
    return most >= least_gain


cdef Literal choose_factor(Product* product, ClauseSet* formula) noexcept nogil:
    """The literal that raises the gain most; NO_LITERAL if none raises it."""
    cdef Literal literal, best = NO_LITERAL
    cdef uint32_t most = 0
    formula.steps += 1 + 2 * product.literals.size // ENTRIES_PER_STEP
    for literal in product.literals.data[:product.literals.size]:
        if not product.candidates[literal].chosen:
            most = max(most, product.candidates[literal].rows)
    if gain_of(product.factors.size + 1, most) <= gain_of(product.factors.size, product.live.size):
        return NO_LITERAL
    for literal in product.literals.data[:product.literals.size]:
        if product.candidates[literal].rows == most and not product.candidates[literal].chosen:
            if best == NO_LITERAL or closeness(product, formula, literal) > closeness(product, formula, best):
                product.ties += best != NO_LITERAL
                best = literal
    return best


cdef void add_factor(Product* product, ClauseSet* formula, Literal factor) noexcept nogil:
    """The rows in which the factor has no match are no longer live."""
    cdef uint32_t index, match, link = product.candidates[factor].newest
    cdef size_t kept = 0
    cdef Row* row
    while link:
        row = row_at(product, match_at(product, link - 1).row)
        row.factors += row.factors == product.factors.size
        link = match_at(product, link - 1).older
        formula.steps += 1
    push(&product.factors, factor)
    product.candidates[factor].chosen = True
    for index in product.live.data[:product.live.size]:
        row = row_at(product, index)
        if row.factors == product.factors.size:
            product.live.data[kept] = index
            kept += 1
        else:
            for match in range(row.start, row.end):
                product.candidates[match_at(product, match).literal].rows -= 1
    product.live.size = kept
    require(kept == product.candidates[factor].rows)


cdef uint64_t closeness(Product* product, ClauseSet* formula, Literal literal) noexcept nogil:
    cdef Candidate* candidate = &product.candidates[literal]
    cdef Variable variable
    if not product.reached[0].size:
        follow_edges(product, formula, variable_of(product.factors.data[0]), 1, 0)
        for variable in product.reached[0].data[:product.reached[0].size]:
            follow_edges(product, formula, variable, product.walks[0][variable], 1)
    if not candidate.closeness:
        candidate.closeness = 1 + follow_edges(product, formula, variable_of(literal), 0, 1)
    return candidate.closeness


cdef uint64_t follow_edges(
    Product* product, ClauseSet* formula, Variable variable, uint64_t weight, int length
) noexcept nogil:
    """Add the weight to the walks of each neighbour, once for each edge. Returns the sum of what they had."""
    cdef uint64_t* walks = product.walks[length]
    cdef uint64_t total = 0
    cdef Entries entries
    cdef Literal literal
    cdef Clause* clause
    cdef Watch entry
    cdef int sign
    if not has_steps_left(formula):
        return 0
    for sign in range(2):
        entries = live_entries(formula, literal_of(variable, sign))
        for entry in entries.data[:entries.size]:
            clause = clause_at(&formula.arena, entry.tag)
            formula.steps += 1 + min(clause.size, <uint32_t> MAX_EDGE_CLAUSE) // ENTRIES_PER_STEP
            if clause.size > MAX_EDGE_CLAUSE:
                continue
            for literal in literals_of(clause)[:clause.size]:
                if variable_of(literal) != variable:
                    if weight and not walks[variable_of(literal)]:
                        push(&product.reached[length], variable_of(literal))
                    total += walks[variable_of(literal)]
                    walks[variable_of(literal)] += weight
    return total
