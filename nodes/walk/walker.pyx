"""ProbSAT: pick a falsified clause and flip one of its variables, the likelier the fewer clauses it breaks.

On a uniform random formula good parameters are known, and one long walk uses them. On any other they are
not, so the walker restarts and draws new ones each time. It also takes turns there with weight transfer,
which keeps an assignment of its own.
"""

from libc.stdint cimport UINT64_MAX, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from treengeling.nodes.base.intrinsics cimport CHECKED, load_flag, prefetch, require, unlikely
from treengeling.nodes.base.literals cimport Literal, Value, negate, sign_of, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.random cimport random_below, random_fraction, random_word, seed_random
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.walk.best cimport build_best, catch_up, note_flip, note_jump, release_best
from treengeling.nodes.walk.formula cimport (
    ClauseIndex,
    Formula,
    build_formula,
    length_of,
    literals_of,
    occurrence_count,
    occurrences_of,
    release_formula,
)
from treengeling.nodes.walk.strategy cimport (
    FROM_BEST,
    FROM_RANDOM,
    FROM_TRUE,
    ODDS_SIZE,
    Doubling,
    Strategy,
    default_strategy,
    double_reluctantly,
    draw_strategy,
    fill_odds,
)
from treengeling.nodes.walk.tally cimport (
    Narrow,
    Sum,
    Tally,
    build_tally,
    flip_narrow,
    flip_wide,
    is_falsified,
    pending_is_untidy,
    recount,
    release_tally,
    take_any,
    take_oldest,
    tally_is_right,
    tidy_pending,
    token_of,
    upcoming,
)
from treengeling.nodes.walk.transfer cimport (
    Transfer, gains_are_right, release_transfer, start_transfer, transfer_until,
)


cdef enum:
    POLL_STEPS = 1 << 16
    RESTART_FLIPS = 100000
    TURN_STEPS = 1 << 20  # of both kinds of walk together
    # A flip costs this many steps, and one more for every few occurrences of its variable.
    FLIP_STEPS = 5
    OCCURRENCES_A_STEP = 4


cdef void build_walker(
    Walker* walker, uint32_t variables, Words* clauses, uint64_t seed, uint32_t transfer_percent
) noexcept nogil:
    """It takes `clauses`: (size, literal, ...) records of two or more different variables each."""
    memset(walker, 0, sizeof(Walker))
    build_formula(&walker.formula, variables, clauses)
    build_tally(&walker.tally, &walker.formula)
    build_best(&walker.best, variables)
    walker.values = <Value*> allocate(variables * sizeof(Value))
    walker.odds = <double*> allocate(ODDS_SIZE * sizeof(double))
    walker.thresholds = <double*> allocate(walker.formula.shape.longest * sizeof(double))
    seed_random(&walker.random, seed)
    walker.transfer_percent = transfer_percent


cdef void start_walker(Walker* walker, const Value* phases) noexcept nogil:
    """Begin at `phases`, +1 or -1 for each variable, and forget any earlier best assignment."""
    cdef Strategy strategy = default_strategy(&walker.formula.shape)
    cdef uint32_t variable
    for variable in range(walker.formula.variables):
        require(phases[variable] * phases[variable] == 1)
        walker.values[variable] = phases[variable]
    walker.doubling = Doubling(1, 1)
    adopt(walker, &strategy)
    save_best(walker)


cdef bint walk(Walker* walker, uint64_t steps, bint restarts, const int* stop) noexcept nogil:
    """Go on for about `steps` steps, or until `stop` is set. True at a model.

    The path doesn't depend on how the steps are divided among calls.
    """
    cdef uint64_t limit = walker.steps + min(steps, UINT64_MAX - walker.steps)
    cdef bint restarting = restarts and not walker.formula.shape.uniform
    cdef uint64_t flip_limit, step_limit
    while walker.minimum and walker.steps < limit and not load_flag(stop):
        flip_limit = next_restart(walker) if restarting else UINT64_MAX
        step_limit = min(limit, walker.steps + POLL_STEPS, walker.turn_end)
        if walker.steps >= walker.turn_end:
            change_turn(walker, walker.transfer_percent if restarting else 0)
        elif walker.is_transferring:
            transfer_weights(walker, step_limit)
        elif walker.flips >= flip_limit:
            restart(walker)
        elif walker.tally.narrow:
            flip_until(walker, walker.tally.narrow, step_limit, flip_limit)
        else:
            flip_until(walker, walker.tally.wide, step_limit, flip_limit)
    if CHECKED:
        require(not walker.transfer.values or gains_are_right(&walker.transfer, &walker.formula))
        require(tally_is_right(&walker.tally, &walker.formula, walker.values))
    return walker.minimum == 0


cdef void release_walker(Walker* walker) noexcept nogil:
    release_formula(&walker.formula)
    release_tally(&walker.tally)
    release_best(&walker.best)
    release_transfer(&walker.transfer)
    release(walker.values)
    release(walker.odds)
    release(walker.thresholds)
    memset(walker, 0, sizeof(Walker))


cdef void change_turn(Walker* walker, uint32_t transfer_percent) noexcept nogil:
    walker.is_transferring = not walker.is_transferring
    cdef uint64_t percent = transfer_percent if walker.is_transferring else 100 - transfer_percent
    walker.turn_end = walker.steps + TURN_STEPS * percent // 100


cdef void transfer_weights(Walker* walker, uint64_t step_limit) noexcept nogil:
    cdef Transfer* transfer = &walker.transfer
    cdef uint64_t steps = transfer.steps, flips = transfer.flips
    if not transfer.values:
        start_transfer(transfer, &walker.formula, walker.best.values, random_word(&walker.random))
    transfer_until(transfer, &walker.formula, steps + step_limit - walker.steps)
    walker.steps += transfer.steps - steps
    walker.flips += transfer.flips - flips
    walker.restarted_at += transfer.flips - flips
    if transfer.minimum < walker.minimum:
        walker.minimum = transfer.minimum
        memcpy(walker.best.values, transfer.best.values, walker.formula.variables * sizeof(Value))
        note_jump(&walker.best)


cdef void flip_until(
    Walker* walker, const Sum* sums, uint64_t step_limit, uint64_t flip_limit
) noexcept nogil:
    cdef Literal literal
    while walker.tally.falsified and walker.steps < step_limit and walker.flips < flip_limit:
        literal = pick_literal(walker, pick_clause(walker, sums))
        if Sum is Narrow:
            flip_narrow(&walker.tally, &walker.formula, literal)
        else:
            flip_wide(&walker.tally, &walker.formula, literal)
        assign(walker, literal)
        if unlikely(walker.tally.falsified < walker.minimum):
            save_best(walker)


cdef inline ClauseIndex pick_clause(Walker* walker, const Sum* sums) noexcept nogil:
    """Oldest first on a uniform formula, so that the next ones are known in time to fetch them.

    On a structured formula that order gets trapped more often than a random one.
    """
    cdef Tally* tally = &walker.tally
    cdef ClauseIndex clause
    if unlikely(pending_is_untidy(tally)):
        tidy_pending(tally)
    while True:
        if walker.formula.shape.uniform:
            clause = take_oldest(tally)
            prefetch_upcoming(walker, sums)
        else:
            clause = take_any(tally, &walker.random)
        if is_falsified(sums, clause):
            return clause


cdef inline void prefetch_upcoming(const Walker* walker, const Sum* sums) noexcept nogil:
    """A flip begins with a chain of dependent loads. Each call moves a few clauses one link along it."""
    cdef const Formula* formula = &walker.formula
    cdef const Tally* tally = &walker.tally
    cdef const Literal* literals
    cdef size_t index
    if Sum is Narrow:
        prefetch(literals_of(formula, upcoming(tally, 1)))
    else:
        prefetch(sums + upcoming(tally, 3))
        prefetch(formula.clause_starts + upcoming(tally, 3))
        prefetch(literals_of(formula, upcoming(tally, 2)))
        literals = literals_of(formula, upcoming(tally, 1))
        for index in range(length_of(formula, upcoming(tally, 1))):
            prefetch(tally.breaks + token_of(formula, literals[index]))
            prefetch(formula.occurrence_starts + literals[index])
        literals = literals_of(formula, upcoming(tally, 0))
        for index in range(length_of(formula, upcoming(tally, 0))):
            prefetch(occurrences_of(formula, literals[index]))
            prefetch(occurrences_of(formula, negate(literals[index])))


cdef inline Literal pick_literal(Walker* walker, ClauseIndex clause) noexcept nogil:
    cdef const Literal* literals = literals_of(&walker.formula, clause)
    cdef size_t index, chosen = 0, length = length_of(&walker.formula, clause)
    cdef double* thresholds = walker.thresholds
    cdef double fraction = random_fraction(&walker.random)
    cdef double total = 0
    for index in range(length):
        prefetch(occurrences_of(&walker.formula, literals[index]))
        thresholds[index] = total
        total += odds_of(walker, literals[index])
    for index in range(1, length):
        chosen += thresholds[index] <= total * fraction
    walker.steps += length // OCCURRENCES_A_STEP
    return literals[chosen]


cdef inline double odds_of(const Walker* walker, Literal literal) noexcept nogil:
    return walker.odds[min(walker.tally.breaks[token_of(&walker.formula, literal)], <uint32_t> ODDS_SIZE - 1)]


cdef inline void assign(Walker* walker, Literal literal) noexcept nogil:
    require(walker.values[variable_of(literal)] == -sign_of(literal))
    walker.values[variable_of(literal)] = sign_of(literal)
    note_flip(&walker.best, literal)
    walker.flips += 1
    walker.steps += FLIP_STEPS + (
        occurrence_count(&walker.formula, literal) + occurrence_count(&walker.formula, negate(literal))
    ) // OCCURRENCES_A_STEP


cdef void save_best(Walker* walker) noexcept nogil:
    walker.minimum = walker.tally.falsified
    catch_up(&walker.best, walker.values, walker.formula.variables)


cdef uint64_t next_restart(const Walker* walker) noexcept nogil:
    """In flips. A restart visits every clause, so on a large formula restarts are further apart."""
    cdef uint64_t interval = max(<uint32_t> RESTART_FLIPS, walker.formula.clauses)
    return walker.restarted_at + walker.doubling.factor * interval


cdef void restart(Walker* walker) noexcept nogil:
    cdef Strategy strategy = draw_strategy(&walker.formula.shape, &walker.random)
    cdef uint32_t variable, variables = walker.formula.variables
    if strategy.start == FROM_BEST:
        memcpy(walker.values, walker.best.values, variables * sizeof(Value))
    elif strategy.start == FROM_RANDOM:
        for variable in range(variables):
            walker.values[variable] = 1 if random_below(&walker.random, 2) else -1
    else:
        memset(walker.values, 1 if strategy.start == FROM_TRUE else -1, variables * sizeof(Value))
    walker.restarts += 1
    double_reluctantly(&walker.doubling)
    adopt(walker, &strategy)
    if walker.tally.falsified < walker.minimum:
        save_best(walker)


cdef void adopt(Walker* walker, const Strategy* strategy) noexcept nogil:
    """Begin a walk from `walker.values`."""
    fill_odds(walker.odds, strategy)
    recount(&walker.tally, &walker.formula, strategy, walker.values)
    note_jump(&walker.best)
    walker.restarted_at = walker.flips
    walker.steps += walker.formula.clauses
