"""Look-ahead search: its techniques, slices, splits, snapshots and probes."""

from statistics import mean, stdev

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import check_answer, is_verified, load_lookahead_node, load_node, satisfies
from treengeling.core.lookahead_node import LookaheadNode
from treengeling.core.pooled import StopFlag
from treengeling.formats.load import load_formula
from treengeling.proofs.checker import OnlineChecker

RANDOM = families.uniform_random(3, 150, 720, 1)
SATISFIABLE = families.uniform_random(3, 150, 600, 1)
MITER = families.multiplier_miter(5, 5)


def solved(formula, **options):
    options |= {"check": 1, "root_rounds": 0, "lucky": 0}
    return tg.solve(formula, mode="lookahead", workers=1, options=options)


@pytest.mark.parametrize(
    ("option", "counter", "formula"),
    [
        ("necessary_literals", "lookahead_necessary_literals", MITER),
        ("local_learning", "lookahead_local_clauses", RANDOM),
        ("double_lookahead", "lookahead_double_failures", RANDOM),
    ],
)
def test_a_technique_acts_only_when_on(option, counter, formula):
    off, on = (solved(formula, **{option: value}) for value in (0, 1))
    assert off.status is on.status is tg.Status.UNSAT
    assert off.stats.counts.get(counter, 0) == 0 < on.stats.counts[counter]


def test_the_measure_makes_the_tree_far_smaller_than_one_candidate_does():
    narrow, wide = (solved(RANDOM, residue_candidates=count).stats.counts for count in (1, 127))
    assert 4 * wide["lookahead_nodes"] < narrow["lookahead_nodes"]


@pytest.mark.parametrize("formula", [RANDOM, families.van_der_waerden(58, (3, 8))])
def test_the_portable_code_searches_exactly_as_the_vector_code_does(formula):
    assert solved(formula, wide_vectors=0).stats.counts == solved(formula, wide_vectors=1).stats.counts


@pytest.mark.parametrize("formula", [RANDOM, SATISFIABLE])
def test_formulas_that_were_dropped_to_save_memory_are_rebuilt(formula):
    tight, free = (load_lookahead_node(formula, True, residue_memory=kb) for kb in (0, 65_536))
    status = tight.search()
    assert status == free.search()
    assert tight.memory < free.memory
    if status == tg.Status.UNSAT:
        assert tight.statistics()["lookahead_rebuilds"] > free.statistics()["lookahead_rebuilds"] == 0
        checker = OnlineChecker(load_formula(formula).literals)
        checker.feed(tight.take_proof())
        assert checker.refuted
    else:
        assert satisfies(tight.model() * range(1, 151), formula)


def test_very_long_clauses_are_not_mistaken_for_absent_ones():
    """Their weight underflows, and a literal without weight would pass as pure."""
    formula = [list(range(1, 401)), *([-variable, -(variable % 400 + 1)] for variable in range(1, 401))]
    formula += [[-variable for variable in range(1, 401)]]
    assert satisfies(solved(formula, residue_decay=1).model, formula)


def test_slices_add_up_to_the_same_search_and_to_the_whole_space():
    whole, sliced = load_lookahead_node(RANDOM), load_lookahead_node(RANDOM)
    shares = []
    while not sliced.search(steps=5000):
        shares.append(sliced.take_closed_share())
    assert whole.search() == tg.Status.UNSAT
    assert sliced.statistics() == whole.statistics()
    assert 0.5 < sum(shares) < sum(shares) + sliced.take_closed_share() == 1


def test_a_split_gives_away_the_lowest_branch_and_loses_no_work():
    whole, node = load_lookahead_node(RANDOM), load_lookahead_node(RANDOM)
    whole.search()
    node.search(steps=whole.statistics()["steps"] // 10)
    before = node.statistics()["lookahead_nodes"]
    dual = node.split(node.choose_split())
    assert node.search() == dual.search() == tg.Status.UNSAT
    assert node.take_closed_share() == dual.take_closed_share() == 0.5
    nodes = node.statistics()["lookahead_nodes"] + dual.statistics()["lookahead_nodes"] - before
    assert nodes < 1.1 * whole.statistics()["lookahead_nodes"]


def test_a_snapshot_resumes_in_the_middle_of_a_path():
    node, checker = load_lookahead_node(RANDOM, True), OnlineChecker(load_formula(RANDOM).literals)
    moves = 0
    while not node.search(steps=20_000):
        node = LookaheadNode.restore(node.snapshot(), StopFlag())
        moves += 1
    checker.feed(node.take_proof())
    assert moves > 3
    assert checker.refuted


def test_imported_units_shorten_the_search_and_longer_clauses_are_passed_over():
    plain, helped, unhelped = (load_lookahead_node(RANDOM) for _ in range(3))
    helped.import_clauses([1, 0, 2, 0, -3, 0, 4, 0, 5, 0])
    unhelped.import_clauses([1, 2, 0, -3, 4, 5, 0])
    assert plain.search() == helped.search() == unhelped.search() == tg.Status.UNSAT
    assert 2 * helped.statistics()["steps"] < plain.statistics()["steps"] == unhelped.statistics()["steps"]


def test_probes_estimate_the_steps_of_the_search():
    scout, node = load_lookahead_node(RANDOM), load_lookahead_node(RANDOM)
    node.search()
    estimate = mean(scout.probe(10**6)[0] for _ in range(300))
    assert 0.7 < estimate / node.statistics()["steps"] < 1.4
    assert scout.probe(1)[1:] == (False, None)


def test_probes_are_steady_where_one_branch_fixes_far_more_than_the_other():
    scout, node = (load_lookahead_node(families.langford(10)) for _ in range(2))
    node.search()
    ratios = [scout.probe(10**6)[0] / node.statistics()["steps"] for _ in range(500)]
    assert 0.8 < mean(ratios) < 1.25
    assert stdev(ratios) < 1.5


def test_a_probe_may_meet_a_model():
    easy = families.uniform_random(3, 150, 400, 1)
    node = load_node(easy).internal_clone()
    *_, model = LookaheadNode.from_clone(node, 0).probe(10**7)
    assert satisfies(model * node.names(), easy)


@pytest.mark.parametrize("workers", [2, 8])
def test_branches_reach_idle_workers_and_one_proof_covers_them(tmp_path, workers):
    proof = tmp_path / "proof"
    result = tg.solve(
        RANDOM, mode="lookahead", workers=workers, proof=proof, options={"lookahead_steps": 20_000}
    )
    assert result.stats.splits >= workers
    assert is_verified(RANDOM, proof)


def test_the_lemmas_of_a_closed_branch_leave_the_proof():
    node, checker = load_lookahead_node(RANDOM, True), OnlineChecker(load_formula(RANDOM).literals)
    live = []
    while not node.search(steps=5000):
        checker.feed(node.take_proof())
        live.append(checker.live_clauses)
    check_answer(node, tg.Status.UNSAT, RANDOM, checker)
    assert max(live) - len(RANDOM) < node.statistics()["lookahead_failed_literals"] / 10
