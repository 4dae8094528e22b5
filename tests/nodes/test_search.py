import pytest

from benchmarks import families
from tests.support import check_answer, is_satisfiable, load_node, satisfies
from treengeling import Status
from treengeling.common.settings import Settings
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.formats.load import load_formula

HARD = families.multiplier_miter(5, 5)
RANDOM = families.uniform_random(4, 60, 620, 2)
OFTEN = {"mode_interval": 50, "rephase_interval": 10, "reduce_interval": 50, "simplify": 0}

# The option, its value when on, the counter of what it does, and other options.
TECHNIQUES = [
    ("minimize", 1, "minimized_literals", {}),
    ("shrink", 1, "shrunken_literals", {}),
    ("on_the_fly", 1, "strengthened_on_the_fly", {}),
    ("on_the_fly", 1, "subsumed_on_the_fly", {}),
    ("chronological", 1, "chronological_backtracks", {}),
    ("reuse_trail", 1, "reused_levels", {"restart_margin": 0}),
    ("stable", 1, "mode_switches", {}),
    ("rephase", 1, "rephasings", {}),
    ("rephase_walk", 1000, "rephasing_walks", {}),
    ("flush", 1, "flushes", {"flush_interval": 100}),
    ("random_interval", 20, "random_bursts", {}),
    ("cold_interval", 50, "cold_restarts", {}),
    ("rephase", 2, "rephasings", {"stable": 0}),
    ("agility", 1, "agile_skips", {"restart_margin": 0}),
    ("saturating", 1, "saturated_skips", {"restart_margin": 0}),
]


def solved(formula, **options):
    node = load_node(formula, proof=True, **options)
    check_answer(node, node.search(), formula)
    return node.statistics()


@pytest.mark.parametrize(
    ("option", "value", "counter", "beside"), TECHNIQUES, ids=[row[2] for row in TECHNIQUES]
)
def test_technique_acts_only_when_on(option, value, counter, beside):
    assert solved(RANDOM, **OFTEN | beside | {option: value})[counter] > 0
    assert solved(RANDOM, **OFTEN | beside | {option: 0})[counter] == 0


@pytest.mark.parametrize("option", ["bump_reasons", "target_phases", "arrange"])
def test_heuristic_changes_the_search(option):
    assert (
        solved(HARD, **OFTEN | {option: 1})["decisions"] != solved(HARD, **OFTEN | {option: 0})["decisions"]
    )


@pytest.mark.parametrize("option", [0, 1])
def test_tabula_rasa_follows_the_loss_of_most_variables(option):
    # One unit fixes a thousand variables that have nothing to do with the rest.
    formula = [[-1000, other] for other in range(1001, 2000)] + RANDOM + [[1000, 2000], [1000, -2000]]
    node = load_node(formula, proof=True, **OFTEN | {"tabula_rasa": option, "reduce_interval": 1})
    node.search(2)
    node.import_clauses([61, 0])
    check_answer(node, node.search(), formula)
    assert (node.statistics()["tabula_rasas"] > 0) == option


def test_trivial_assignments_are_tried_only_when_on():
    formula = [clause for clause in families.uniform_random(3, 100, 900, 1) if min(clause) < 0]
    node = load_node(formula, proof=True)
    assert node.try_trivial_assignments()
    check_answer(node, Status.SAT, formula)
    assert not load_node(formula, lucky=0).try_trivial_assignments()


def test_a_trivial_assignment_takes_the_other_value_where_one_conflicts():
    # In each block the first variable has one possible value, from either end; the blocks disagree on it.
    blocks = [[[a, a + 1], [a, -a - 1], [a + 2, a + 1], [a + 2, -a - 1]] for a in (1, 4)]
    formula = blocks[0] + [[-literal for literal in clause] for clause in blocks[1]]
    node = load_node(formula)
    assert node.try_trivial_assignments() and node.statistics()["conflicts"] == 0
    check_answer(node, Status.SAT, formula)


def test_a_reduction_costs_the_learned_clauses_and_not_the_formula():
    ballast = [[1000 + index, 1001 + index, -1002 - index] for index in range(100_000)]
    upkeep = {}
    for arrange in 0, 1:  # arranging needs a full collection each time
        shifted = [[literal + (200_000 if literal > 0 else -200_000) for literal in one] for one in HARD]
        node = load_node(ballast + shifted, **OFTEN | {"arrange": arrange, "stable": 0})
        before = node.statistics()["upkeep_steps"]
        node.search(1000)
        assert node.statistics()["reductions"] > 5
        upkeep[arrange] = node.statistics()["upkeep_steps"] - before
    assert upkeep[0] < len(ballast) < upkeep[1] / 10


def test_slices_that_keep_their_trail_take_the_path_of_one_search():
    whole, sliced = (load_node(HARD, on_the_fly=0) for _ in range(2))
    while not sliced.continue_search(1000):
        pass
    assert whole.search() == Status.UNSAT
    assert sliced.statistics()["decisions"] == whole.statistics()["decisions"]


@pytest.mark.parametrize("percent", [0, 50, 100])
def test_weight_transfer_has_its_share_of_a_walk_and_finds_models(percent):
    endless = load_node(families.pigeonhole(9, 8), walk_transfer=percent)
    assert not endless.walk(3_000_000)
    counts = endless.statistics()
    assert (counts["transfer_flips"] > 0, counts["transfer_flips"] == counts["flips"]) == (
        percent > 0,
        percent == 100,
    )
    formula = families.queens(16)
    node = load_node(formula, walk_transfer=percent)
    assert node.walk(100_000_000)
    check_answer(node, Status.SAT, formula)


def test_propagated_phases_let_a_walk_finish_a_long_chain():
    chain = [clause for a in range(1, 20_000) for clause in ([a, a + 1], [-a, -a - 1])]
    others = dict.fromkeys(("equivalences", "probe", "eliminate", "gauss", "sweep", "congruence"), 0)
    flips = []
    for propagated in 0, 1:
        node = load_node(chain, walk_propagated=propagated, **others).internal_clone()
        node.leave_unsplit(0, 0)
        node.simplify()
        flips.append(node.statistics()["flips"])
    assert flips[0] > 1000 and flips[1] == 0


def test_failed_assumptions_are_refuted_together_and_the_node_goes_on():
    formula = [[-1, 5], [-5, 6], [-2, -6], [3, 4, 7]]
    node = load_node(formula)
    node.assume([3, 1, 4, 2])
    node.simplify()
    assert node.search() == Status.UNSAT
    assert sorted(node.failed_assumptions()) == [1, 2]
    node.assume([1, -3])
    assert node.search() == Status.SAT
    assert satisfies(node.names() * node.model(), [*formula, [1], [-3]])


def test_an_imported_clause_with_an_eliminated_variable_is_dropped():
    node = load_node([[1, 2], [-1, 3], [2, 3, 4]])
    for variable in (2, 3, 4):
        node.freeze(variable)
    node.simplify()
    node.import_clauses([1, 2, 0, 2, 3, 0])
    assert node.statistics()["imported_clauses"] == 1


def test_a_set_stop_flag_ends_the_search():
    stop = StopFlag()
    node = Node.load(load_formula(HARD).literals, Settings().core_options(), 0, False, stop)
    stop.set()
    assert node.search() == Status.UNKNOWN
    assert node.statistics()["conflicts"] == 0


def test_running_out_of_memory_anywhere_is_an_error_and_frees_the_node():
    formula = families.multiplier_miter(4, 4)
    assert not is_satisfiable(formula)
    outcomes = set()
    for limit in range(1000, 400_000, 3001):
        node = None
        try:
            node = load_node(formula, proof=True, memory_limit=limit)
            node.simplify()
            outcomes.add(node.search())
        except MemoryError:
            outcomes.add("loading" if node is None else "solving")
            if node is not None:
                assert node.memory < 10_000
                with pytest.raises(MemoryError):
                    node.search()
    assert outcomes == {"loading", "solving", Status.UNSAT}


def test_memory_follows_the_variables_that_occur():
    assert load_node([[1, 2**27], [-(2**27), 5]]).memory < 20_000
