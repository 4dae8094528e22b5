"""Bounded variable addition: a new variable replaces a product of clauses by a sum.

If the formula has (f, R) for each of some factors f and each of some rests R, then (x, f) for each factor and
(-x, R) for each rest say the same: resolving on x gives the product back. So the models, cut to the old
variables, stay as they are. The memory goes with the pool, which serves this one pass.
"""

from libc.stdint cimport int64_t

from treengeling.nodes.addition.clause_set cimport (
    connect, erase_clause, has_steps_left, insert_clause, read_clauses, write_clauses,
)
from treengeling.nodes.addition.products cimport (
    Match, Product, Row, find_product, gain_of, match_at, row_at, start_product,
)
from treengeling.nodes.base.intrinsics cimport load_flag, require
from treengeling.nodes.base.literals cimport Literal, negate, positive
from treengeling.nodes.base.vectors cimport no_words, push
from treengeling.nodes.state.arena cimport Clause, Span, clause_at, literals_of, span_of_words
from treengeling.nodes.state.heap cimport Heap, insert, new_heap, pop_top, set_score


cdef enum:
    MIN_OCCURRENCES = 3
    # Reading takes a step for each number, and a formula that would use more than this part of the steps for
    # it is left alone.
    READING_DIVISOR = 8
    # The search starts with a small part of the steps, and earns more with each clause that it saves.
    START_DIVISOR = 1024
    STEPS_PER_SAVED_CLAUSE = 250


cdef struct Replacer:
    ClauseSet* formula
    Product product
    Heap schedule  # of literals, the most frequent on top
    Words clause


cdef void run_addition(Addition* addition, const int32_t* numbers, size_t count) noexcept nogil:
    cdef ClauseSet* formula = &addition.formula
    require(addition.least_gain > 0 and addition.highest <= addition.max_variable)
    if count > addition.steps // READING_DIVISOR:
        addition.counts.addition_skipped = True
        return
    if not read_clauses(formula, numbers, count):
        return
    cdef uint64_t clauses = formula.clauses
    connect(formula, min(clauses // addition.least_gain, <uint64_t> addition.max_variable - addition.highest))
    formula.steps = count
    formula.limit = count + addition.steps // START_DIVISOR
    replace_products(addition)
    addition.counts.addition_steps = formula.steps
    addition.counts.addition_out_of_budget = formula.steps >= addition.steps
    addition.counts.addition_gave_up = formula.limit <= formula.steps < addition.steps
    if addition.counts.added_variables and not load_flag(formula.stop):
        if 100 * addition.counts.saved_clauses >= addition.least_percent * clauses:
            addition.result = write_clauses(formula)


cdef void replace_products(Addition* addition) noexcept nogil:
    cdef ClauseSet* formula = &addition.formula
    cdef Replacer replacer
    cdef Literal literal
    cdef int64_t gain
    replacer.formula, replacer.schedule, replacer.clause = formula, new_heap(2 * formula.capacity), no_words()
    start_product(&replacer.product, formula)
    for literal in range(2 * formula.names.size):
        schedule(&replacer, literal)
    while replacer.schedule.size and formula.names.size < formula.capacity and has_steps_left(formula):
        literal = pop_top(&replacer.schedule)
        if replacer.schedule.scores[literal] > formula.counts[literal]:
            schedule(&replacer, literal)
            continue
        find_product(&replacer.product, formula, literal, addition.least_gain)
        gain = gain_of(replacer.product.factors.size, replacer.product.live.size)
        if gain >= addition.least_gain:
            addition.highest += 1
            replace_product(&replacer, addition.highest)
            addition.counts.added_variables += 1
            addition.counts.saved_clauses += gain
            formula.limit = min(formula.limit + gain * STEPS_PER_SAVED_CLAUSE, addition.steps)
    addition.counts.broken_ties = replacer.product.ties


cdef inline void schedule(Replacer* replacer, Literal literal) noexcept nogil:
    replacer.formula.steps += 1
    if replacer.formula.counts[literal] >= MIN_OCCURRENCES:
        set_score(&replacer.schedule, literal, replacer.formula.counts[literal])
        insert(&replacer.schedule, literal)


cdef void replace_product(Replacer* replacer, uint32_t name) noexcept nogil:
    """No clause has -x when those with x are added, and the resolvents of those with -x are still there."""
    cdef ClauseSet* formula = replacer.formula
    cdef Product* product = &replacer.product
    cdef Literal literal, first = product.factors.data[0], fresh = positive(formula.names.size)
    cdef Literal pair[2]
    cdef uint32_t index, number
    cdef Clause* clause
    cdef Match* match
    cdef Row* row
    push(&formula.names, name)
    for literal in product.factors.data[:product.factors.size]:
        pair[0], pair[1] = fresh, literal
        insert_clause(formula, Span(&pair[0], 2))
    for index in product.live.data[:product.live.size]:
        clause = clause_at(&formula.arena, row_at(product, index).ref)
        replacer.clause.size = 0
        push(&replacer.clause, negate(fresh))
        for literal in literals_of(clause)[:clause.size]:
            if literal != first:
                push(&replacer.clause, literal)
        insert_clause(formula, span_of_words(&replacer.clause))
    for index in product.live.data[:product.live.size]:
        row = row_at(product, index)
        erase_clause(formula, row.ref)
        for number in range(row.start, row.end):
            match = match_at(product, number)
            if product.candidates[match.literal].chosen:
                erase_clause(formula, match.ref)
    schedule(replacer, first)
    schedule(replacer, fresh)
    schedule(replacer, negate(fresh))
