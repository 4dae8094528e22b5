"""Symmetry breaking, from a formula to the clauses to add: simplify, fix, repeat; then lex-leader.

Most formulas have no symmetry worth having, so the whole budget goes only to those whose partition of the
literals is *coarse*: its cells are large on average, as they are under any large group.

The loop of simplifying, fixing and searching again is satsuma's: see Anders, Codel and Heule, "Simplify,
Order, Break, Repeat" (SAT 2026), and their "Orbitopal Fixing in SAT" (TACAS 2026) for the units.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport CHECKED, require
from treengeling.nodes.base.literals cimport Literal, negate
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, Words, append_words, no_keys, no_words, push, push_key, rank_at, release_keys, sort_keys,
)
from treengeling.nodes.symmetry.budget cimport has_steps_left, note_shortage, scramble
from treengeling.nodes.symmetry.fix cimport fix_literals
from treengeling.nodes.symmetry.formula cimport (
    MAX_NUMBERS, Formula, clause_at, clause_count, name_of, read_formula, size_of,
)
from treengeling.nodes.symmetry.invariants cimport (
    check_clauses, check_equitable, check_frozen, check_partition,
)
from treengeling.nodes.symmetry.lex cimport add_lex_leaders
from treengeling.nodes.symmetry.partition cimport (
    Graph, Partition, coarsest_partition, graph_of, is_discrete, release_partition,
)
from treengeling.nodes.symmetry.simplify cimport simplify_formula
from treengeling.nodes.symmetry.whole_group cimport read_without_repeats


# The budget is divided by each constant whose name ends in PART.
cdef enum:
    INPUT_PART = 50  # a longer input is skipped, as not even one round would end
    UNSCREENED_PART = 4000  # a shorter input is not screened, as a round on it costs little
    FAILURE_PART = 200  # the steps for searches that fail
    FAILURE_STEPS_PER_NUMBER = 10  # they also get a few refinements' worth
    MAX_FAILURE_PART = 50  # but no more than this, or a large formula would wait long for nothing
    SMALL_GROUP_PART = 250  # the steps for all rounds whose partition is not coarse
    SCREEN_ROUNDS = 6  # more let symmetric formulas with long chains of clauses pass, and cost all others
    SETTLED_GROWTH = 8  # the classes have settled if they grow by less than one in so many
    HUGE_CLASS = 128  # classes of this mean size pass though they still grow


cdef void find_breaking_clauses(
    const Input* source, uint32_t lex_length, Budget* budget, Trace* trace, Output* output
) noexcept nogil:
    """Put the clauses to add into `output`. Memory that is not released here goes with the caller's pool.

    A trace leads to the simplified copy. So with one, any output also has the copy's clauses.
    """
    require(not source.count or not source.numbers[source.count - 1])
    require(output.variables == source.variables and not output.numbers.size)
    if source.count > min(budget.limit // INPUT_PART, <uint64_t> MAX_NUMBERS):
        budget.counts.symmetry_skipped = True
        return
    cdef Formula formula = read_formula(source, budget)
    formula.trace = trace
    cdef uint64_t allowance = budget.limit // SMALL_GROUP_PART
    cdef Words units = no_words()
    cdef Literal unit
    cdef bint promising = source.count <= budget.limit // UNSCREENED_PART or looks_symmetric(&formula, budget)
    budget.failure_steps = failure_steps(source, budget)
    while promising and has_steps_left(budget):
        simplify_formula(&formula, &units, budget)
        if CHECKED:
            check_clauses(&formula)
            check_frozen(&formula, source)
        if formula.refuted or not formula.names.size or not has_steps_left(budget):
            break
        units.size = 0
        run_round(&formula, lex_length, allowance, budget, &units, output)
        for unit in units.data[:units.size]:
            push(&output.numbers, name_of(&formula, unit))
            push(&output.numbers, 0)
        require(not (units.size and budget.counts.lex_clauses))  # lex-leader constraints come last
        promising = units.size > 0 and not formula.refuted
    note_shortage(budget)
    if trace and trace.visits_left <= 0:
        budget.counts.symmetry_out_of_budget = True
    if formula.refuted:  # then nothing was left to find
        budget.counts.symmetry_out_of_budget = budget.counts.symmetry_gave_up = False
    if trace and (output.numbers.size or output.order.size):
        append_copy(&formula, &output.numbers)


cdef void find_lex_leaders(
    const Input* source, uint32_t lex_length, Budget* budget, Output* output
) noexcept nogil:
    """For clauses that only stand for other constraints, and so may be neither simplified nor reasoned on."""
    cdef Formula formula
    if source.count > min(budget.limit // INPUT_PART, <uint64_t> MAX_NUMBERS):
        return
    budget.failure_steps = failure_steps(source, budget)
    if read_without_repeats(source, budget, &formula):
        run_round(&formula, lex_length, budget.limit // SMALL_GROUP_PART, budget, NULL, output)


cdef inline uint64_t failure_steps(const Input* source, const Budget* budget) noexcept nogil:
    return budget.limit // FAILURE_PART + min(
        FAILURE_STEPS_PER_NUMBER * source.count, budget.limit // MAX_FAILURE_PART
    )


cdef void append_copy(const Formula* formula, Words* numbers) noexcept nogil:
    require(formula.trace and not formula.trace.deletions.size)
    cdef uint32_t clause
    cdef Literal literal
    append_words(numbers, formula.trace.units.data, formula.trace.units.size)
    for clause in range(clause_count(formula)):
        for literal in clause_at(formula, clause)[:size_of(formula, clause)]:
            push(numbers, name_of(formula, literal))
        push(numbers, 0)


cdef void run_round(
    Formula* formula, uint32_t lex_length, uint64_t allowance, Budget* budget, Words* units, Output* output
) noexcept nogil:
    """Without `units` it fixes nothing."""
    require(not formula.refuted and not (units and units.size))
    cdef Graph graph = graph_of(formula, budget)
    cdef Partition partition = coarsest_partition(&graph, formula, budget)
    if CHECKED:
        check_partition(&partition)
        if has_steps_left(budget) and not is_discrete(&partition):
            check_equitable(&partition)
    budget.counts.symmetry_rounds += 1
    if not is_coarse(partition.literal_cells, graph.literals) and budget.spent + allowance < budget.limit:
        budget.limit, budget.is_reduced = budget.spent + allowance, True
    if not is_discrete(&partition) and has_steps_left(budget):
        if units:
            fix_literals(formula, &partition, units)
        if not (units and units.size) and has_steps_left(budget):
            add_lex_leaders(formula, &partition, lex_length, output)
    release_partition(&partition)
    release(graph.starts)
    release(graph.neighbours)


cdef inline bint is_coarse(uint64_t cells, uint64_t literals) noexcept nogil:
    """The bound lies between one swap of everything and three colours."""
    return 5 * cells <= 2 * literals


cdef bint looks_symmetric(const Formula* formula, Budget* budget) noexcept nogil:
    """Refine by hashes, with one pass over the clauses a round and no index."""
    cdef size_t literals = 2 * formula.names.size, classes = 1, before = 0
    cdef uint32_t* colours = <uint32_t*> allocate(2 * literals * sizeof(uint32_t))
    for _ in range(SCREEN_ROUNDS):
        if classes == before or not is_coarse(classes, literals) or not has_steps_left(budget):
            break
        recolour(formula, colours, colours + literals)
        before, classes = classes, count_distinct(colours, literals)
        budget.spent += formula.literals.size // 2 + literals
    release(colours)
    return is_coarse(classes, literals) and (
        (classes - before) * SETTLED_GROWTH < classes or classes * HUGE_CLASS <= literals
    )


cdef void recolour(const Formula* formula, uint32_t* colours, uint32_t* sums) noexcept nogil:
    cdef const uint32_t* starts = formula.starts.data
    cdef uint32_t clause, colour
    cdef Literal literal
    memset(sums, 0, 2 * formula.names.size * sizeof(uint32_t))
    for clause in range(clause_count(formula)):
        colour = starts[clause + 1] - starts[clause]
        for literal in formula.literals.data[starts[clause]:starts[clause + 1]]:
            colour += colours[literal]
        colour = <uint32_t> scramble(colour)
        for literal in formula.literals.data[starts[clause]:starts[clause + 1]]:
            sums[literal] += colour
    for literal in range(2 * formula.names.size):
        colours[literal] = <uint32_t> scramble(<uint64_t> sums[literal] << 32 | sums[negate(literal)])


cdef size_t count_distinct(const uint32_t* colours, size_t count) noexcept nogil:
    cdef Keys keys = no_keys()
    cdef size_t index, distinct = 0
    for index in range(count):
        push_key(&keys, colours[index], 0)
    sort_keys(&keys)
    for index in range(count):
        distinct += index == 0 or rank_at(&keys, index) != rank_at(&keys, index - 1)
    release_keys(&keys)
    return distinct
