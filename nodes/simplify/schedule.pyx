"""The one inprocessing scheduler. Each inprocessor is a row of its table.

A row's budget follows the search steps since its last run. A fruitless run raises its penalty, which
halves the budget, and its delay, which makes it skip turns.

On a large formula even a turn without a budget costs passes over all clauses. So a row runs again only when
something has paid for those: what it found last time, what the others have changed since, or search.
"""

from libc.math cimport log10, sqrt
from libc.stdint cimport UINT32_MAX, uint64_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.collect cimport watch_all
from treengeling.nodes.compact cimport compact_if_shrunken, resume
from treengeling.nodes.invariants cimport check_invariants
from treengeling.nodes.propagate cimport propagate_units
from treengeling.nodes.search.local cimport walk_as_inprocessor
from treengeling.nodes.simplify.cardinality.fourier_motzkin cimport reason_on_cardinality
from treengeling.nodes.simplify.circuits.congruence cimport close_under_congruence
from treengeling.nodes.simplify.circuits.sweep cimport find_backbones, sweep_neighbourhoods
from treengeling.nodes.simplify.elimination.add_blocked cimport add_blocked_binaries
from treengeling.nodes.simplify.elimination.block cimport eliminate_blocked
from treengeling.nodes.simplify.elimination.cover cimport eliminate_covered
from treengeling.nodes.simplify.elimination.eliminate cimport eliminate_variables
from treengeling.nodes.simplify.implications.equivalences cimport substitute_equivalences
from treengeling.nodes.simplify.implications.transitive cimport reduce_transitively
from treengeling.nodes.simplify.implications.unhide cimport unhide
from treengeling.nodes.simplify.parity.dense cimport build_tableau
from treengeling.nodes.simplify.parity.gauss cimport eliminate_gaussian
from treengeling.nodes.simplify.probing.cliff cimport cliff
from treengeling.nodes.simplify.probing.lift cimport lift
from treengeling.nodes.simplify.probing.probe cimport probe_roots
from treengeling.nodes.simplify.probing.simple_probe cimport probe_simply
from treengeling.nodes.simplify.probing.tree_probe cimport probe_trees
from treengeling.nodes.simplify.subsumption.subsume cimport subsume_clauses
from treengeling.nodes.simplify.subsumption.ternary cimport resolve_ternary
from treengeling.nodes.simplify.subsumption.vivify cimport vivify_clauses
from treengeling.nodes.solver cimport ROOT, UNSPLIT, is_propagated, is_stopped, search_steps
from treengeling.nodes.state.rounds cimport MAX_INPROCESSORS, Record, Turn
from treengeling.nodes.state.tableau cimport WANTED
from treengeling.nodes.state.watches cimport drop_spare_room
from treengeling.option_fields cimport Options

ctypedef void (*Inprocessor)(Solver* solver, Turn* turn) noexcept nogil

# Traits of a row.
cdef enum:
    FLAT = 1  # it works on the flat solver, so its budget is at least the formula's size
    WAITS = 2  # until variable elimination has completed once
    WAITS_FOR_BLOCK = 4  # and blocked clause elimination too
    ROOT_ONLY = 8
    UNSPLIT_ONLY = 16
    LOCAL = 32  # its turn reaches so little of a large formula that the root leaves it to the other solvers
    IF_DENSE = 64  # only once Gaussian elimination has seen a dense system

cdef enum:
    MAX_STEPS = 800_000_000
    MAX_PENALTY = 3
    MAX_DELAY = 10
    MAX_AWAITED_RUNS = 3
    LARGE_FORMULA = 1_000_000  # clauses; the penalty rises by one here, and at each fourfold
    ASSUMED_STEPS = 2_000_000  # the search steps that a round before search counts as done
    CLAUSES_PER_SUCCESS = 20_000  # a run with fewer successes is fruitless
    MAX_INTERVAL = 10_000_000  # conflicts
    MAX_FRUITFUL_INTERVAL = 1_000_000

# The steps that pay for a row's next turn: a formula that is a little smaller, against a slower search.
cdef enum:
    CHEAP_RUN = 1_000_000  # so a small formula gets every turn
    OWN_WORTH = 1_500  # for each success of its last run
    OTHERS_WORTH = 10  # for each success of the others since


cdef struct Row:
    const char* name
    Inprocessor run
    uint32_t effort  # per mille of the search steps; 0 when it is off
    uint32_t boost  # of its first budget
    uint32_t traits


cdef struct Table:
    Row rows[MAX_INPROCESSORS]
    uint32_t size
    bint overflowed


cdef void fill_table(const Options* o, Table* table) noexcept nogil:
    """The rows, in the order in which they run."""
    table.size, table.overflowed = 0, False
    add_row(table, "tableau", build_tableau, o.gauss_search * 1000, 1, FLAT | UNSPLIT_ONLY | IF_DENSE)
    add_row(table, "cardinality", reason_on_cardinality, o.cardinality * o.cardinality_effort, 40, FLAT)
    add_row(table, "gauss", eliminate_gaussian, o.gauss * o.gauss_effort, 40, FLAT)
    add_row(table, "congruence", close_under_congruence, o.congruence * o.congruence_effort, 40, FLAT)
    add_row(table, "simple_probe", probe_simply, o.simple_probe * o.simple_probe_effort, 10, FLAT)
    add_row(table, "equivalences", substitute_equivalences, o.equivalences * 1000, 1, 0)
    add_row(table, "probe", probe_roots, o.probe * o.probe_effort, 10, 0)
    add_row(table, "tree_probe", probe_trees, o.tree_probe * o.tree_probe_effort, 10, 0)
    add_row(table, "unhide", unhide, o.unhide * o.unhide_effort, 10, 0)
    add_row(table, "lift", lift, o.lift * o.lift_effort, 1, WAITS)
    add_row(table, "cliff", cliff, o.cliff * o.cliff_effort, 1, WAITS)
    add_row(table, "transitive", reduce_transitively, o.transitive * o.transitive_effort, 1, WAITS)
    add_row(table, "vivify", vivify_clauses, o.vivify * o.vivify_effort, 1, WAITS)
    add_row(table, "sweep", sweep_neighbourhoods, o.sweep * o.sweep_effort, 10, FLAT | LOCAL)
    add_row(table, "backbone", find_backbones, o.backbone * o.backbone_effort, 10, FLAT | LOCAL)
    add_row(table, "ternary", resolve_ternary, o.ternary * o.ternary_effort, 1, FLAT | WAITS)
    add_row(table, "subsume", subsume_clauses, o.subsume * o.subsume_effort, 10, FLAT)
    add_row(table, "block", eliminate_blocked, o.block * o.block_effort, 10, FLAT | WAITS)
    add_row(table, "eliminate", eliminate_variables, o.eliminate * o.eliminate_effort, 40, FLAT)
    add_row(table, "cover", eliminate_covered, o.cover * o.cover_effort, 1, FLAT | WAITS | WAITS_FOR_BLOCK)
    add_row(
        table, "add_blocked", add_blocked_binaries, o.add_blocked * o.add_blocked_effort, 1,
        FLAT | WAITS | ROOT_ONLY,
    )
    add_row(table, "walk", walk_as_inprocessor, o.walk * o.walk_effort, 10, UNSPLIT_ONLY)


cdef void add_row(
    Table* table, const char* name, Inprocessor run, uint32_t effort, uint32_t boost, uint32_t traits
) noexcept nogil:
    if table.size == MAX_INPROCESSORS:
        table.overflowed = True
    else:
        table.rows[table.size] = Row(name, run, effort, boost, traits)
        table.size += 1


cdef Table table_without_options() noexcept nogil:
    cdef Table table
    cdef Options options
    memset(&options, 0, sizeof(Options))
    fill_table(&options, &table)
    return table


if table_without_options().overflowed:
    raise ImportError("the table of inprocessors has more rows than MAX_INPROCESSORS")


cdef const char* inprocessor_name(uint32_t row) noexcept nogil:
    """NULL past the last row."""
    cdef Table table = table_without_options()
    return table.rows[row].name if row < table.size else NULL


cdef bint simplify(Solver* solver, Strength strength, bint is_last) noexcept nogil:
    """Run one round, at level 0. False if it changed nothing, and no row has more to try.

    Unless it is the last, the solver may stay flat. `resume` watches it.
    """
    require(solver.trail.level == 0)
    if solver.suspended and not resume(solver):
        return False
    cdef Table table
    cdef uint32_t row, variables = solver.variables
    cdef uint64_t upkeep = solver.statistics.upkeep_steps
    cdef bint changed = False
    solver.statistics.simplifications += 1
    if not solver.watches.flat:
        propagate_units(solver)
    fill_table(&solver.options, &table)
    for row in range(table.size):
        if not solver.refuted and not is_stopped(solver) and applies(solver, &table.rows[row]):
            if must_wait(solver, table.rows[row].traits, &table):
                changed = True
            else:
                changed |= take_turn(solver, &table.rows[row], &solver.rounds.records[row], strength)
    compact_if_shrunken(solver)
    if is_last:
        resume(solver)
        drop_spare_room(&solver.watches)
    schedule_next_round(solver, variables)
    upkeep = solver.statistics.upkeep_steps - upkeep
    solver.rounds.earliest = search_steps(solver) + solver.options.simplify_patience * upkeep
    return changed


cdef inline bint applies(const Solver* solver, const Row* row) noexcept nogil:
    if row.traits & ROOT_ONLY and solver.role != ROOT or row.traits & UNSPLIT_ONLY and solver.role != UNSPLIT:
        return False
    if row.traits & LOCAL and solver.role == ROOT and solver.irredundant > LARGE_FORMULA:
        return False
    if row.traits & IF_DENSE and solver.tableau.use != WANTED:
        return False
    return row.effort


cdef bint must_wait(const Solver* solver, uint32_t traits, const Table* table) noexcept nogil:
    """No row waits for one that is off, or that has had several turns without getting through."""
    cdef const Row* rows = &table.rows[0]
    cdef const Record* record
    cdef uint32_t row, awaited
    for row in range(table.size):
        record = &solver.rounds.records[row]
        awaited = WAITS if rows[row].run == eliminate_variables else 0
        awaited |= WAITS_FOR_BLOCK if rows[row].run == eliminate_blocked else 0
        if traits & awaited and rows[row].effort:
            if not record.completions and record.runs < MAX_AWAITED_RUNS:
                return True
    return False


cdef bint take_turn(Solver* solver, const Row* row, Record* record, Strength strength) noexcept nogil:
    if record.skips and strength != FULL_STRENGTH:
        record.skips -= 1
        return False
    if not is_worth_repeating(solver, row, record):
        return False
    cdef uint64_t upkeep = solver.statistics.upkeep_steps
    if solver.watches.flat and not row.traits & FLAT:
        watch_all(solver)
    cdef uint64_t before = solver.statistics.steps
    cdef Turn turn = Turn(
        before + budget(solver, row, record, strength), record.cursor, record.completions, 0, False
    )
    record.search_steps = search_steps(solver)
    if not solver.refuted and not solver.suspended:
        run_checked(solver, row, &turn)
    record.runs += 1
    record.successes += turn.successes
    record.steps += solver.statistics.steps - before
    record.cost = solver.statistics.upkeep_steps - upkeep
    if strength != IN_SEARCH:  # else search had paid for its own steps
        record.cost += solver.statistics.steps - before
    solver.statistics.other_steps += solver.statistics.steps - before
    record_outcome(solver, record, &turn, strength)
    return turn.successes or turn.unfinished


cdef void record_outcome(
    const Solver* solver, Record* record, const Turn* turn, Strength strength
) noexcept nogil:
    record.found = UINT32_MAX if turn.unfinished else turn.successes
    record.found_by_all = successes_of_all(solver)
    record.cursor = turn.cursor
    record.completions = turn.completions
    if turn.unfinished or turn.successes > solver.irredundant // CLAUSES_PER_SUCCESS:
        record.penalty -= record.penalty > 0
        record.delay //= 2
    else:
        record.penalty = min(record.penalty + (strength == IN_SEARCH), <uint32_t> MAX_PENALTY)
        record.delay = min(record.delay + 1, <uint32_t> MAX_DELAY)
        record.skips = record.delay


cdef bint is_worth_repeating(const Solver* solver, const Row* row, const Record* record) noexcept nogil:
    cdef uint64_t news = successes_of_all(solver) - record.found_by_all
    cdef uint64_t earned = (search_steps(solver) - record.search_steps) * row.effort // 1000
    return record.cost <= CHEAP_RUN + OWN_WORTH * record.found + OTHERS_WORTH * news + earned


cdef uint64_t successes_of_all(const Solver* solver) noexcept nogil:
    cdef uint64_t successes = 0
    cdef uint32_t row
    for row in range(MAX_INPROCESSORS):
        successes += solver.rounds.records[row].successes
    return successes


cdef inline void run_checked(Solver* solver, const Row* row, Turn* turn) noexcept nogil:
    """Every row starts and ends at level 0. One that is not FLAT starts watched and propagated."""
    cdef uint64_t conflicts = solver.statistics.conflicts
    require(solver.trail.level == 0 and (row.traits & FLAT or is_propagated(solver)))
    check_invariants(solver)
    row.run(solver, turn)
    require(solver.trail.level == 0 and solver.statistics.conflicts == conflicts)
    require(solver.refuted or solver.suspended or solver.watches.flat or is_propagated(solver))
    check_invariants(solver)


cdef uint64_t budget(
    const Solver* solver, const Row* row, const Record* record, Strength strength
) noexcept nogil:
    cdef uint64_t searched = search_steps(solver) - record.search_steps
    cdef uint64_t clauses = LARGE_FORMULA
    if strength != IN_SEARCH:
        searched = ASSUMED_STEPS + 10 * solver.irredundant
    cdef uint64_t steps = searched * row.effort // 1000
    if not record.runs:
        steps *= row.boost
    if strength == IN_SEARCH:
        steps >>= record.penalty
    while clauses < solver.irredundant:
        steps >>= 1
        clauses *= 4
    if row.traits & FLAT:
        steps = max(steps, solver.irredundant if strength == IN_SEARCH else solver.arena.size)
    return min(steps, <uint64_t> MAX_STEPS)


cdef void schedule_next_round(Solver* solver, uint32_t variables_before) noexcept nogil:
    """The interval grows with the conflicts so far. The more a round removes, the sooner the next."""
    cdef double removed = 100.0 * (variables_before - solver.variables) / (variables_before + 1)
    cdef double shortest = solver.options.simplify_interval
    cdef double grown = sqrt(shortest * solver.statistics.conflicts) * log10(10.0 + solver.irredundant) / 2
    cdef double interval = shortest if removed >= 5 else max(shortest, grown / (1 + removed))
    interval = min(interval, <double> (MAX_FRUITFUL_INTERVAL if removed > 0 else MAX_INTERVAL))
    solver.rounds.next_round = solver.statistics.conflicts + <uint64_t> interval
