"""The portfolio, local search and pruning."""

import logging

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import is_verified, load_node, satisfies
from treengeling.common.messages import Role
from treengeling.common.settings import Settings
from treengeling.job.plan import solver_setups
from treengeling.job.root import Shape

MITER = families.multiplier_miter(6, 5)
LARGE_RANDOM = families.uniform_random(3, 1500, 6000, 1)
SHORT_SLICES = {"portfolio_steps": 50_000, "share_interval": 50}


def test_threads_share_clauses_within_a_slice():
    result = tg.solve(
        MITER, mode="portfolio", workers=2, options={"portfolio_steps": 10**9, "share_interval": 20}
    )
    assert result.status is tg.Status.UNSAT
    assert result.stats.splits == 0
    assert result.stats.counts["imported_clauses"] > 0


@pytest.mark.parametrize("share_size", [0, 30])
def test_the_portfolio_proves_its_answer_and_shares_only_when_on(tmp_path, share_size):
    options = SHORT_SLICES | {"share_size": share_size, "check": 1}
    result = tg.solve(MITER, mode="portfolio", workers=3, proof=tmp_path / "proof", options=options)
    assert is_verified(MITER, tmp_path / "proof")
    assert (result.stats.counts["imported_clauses"] > 0) == (share_size > 0)


def test_members_of_the_portfolio_differ():
    members = solver_setups(Settings(mode="portfolio"), Shape(), 8)
    assert len({tuple(member.options.items()) for member in members}) == 8


@pytest.mark.parametrize(
    ("workers", "settings", "glue"),
    [(2, {}, 8), (4, {}, 4), (8, {}, 2), (2, {"proof": "p"}, 8), (2, {"options": {"share_glue": 3}}, 3)],
)
def test_fewer_threads_share_more_clauses(workers, settings, glue):
    members = solver_setups(Settings(mode="portfolio", **settings), Shape(), workers)
    assert {member.options["share_glue"] for member in members} == {glue}


def test_what_the_user_sets_holds_for_every_solver():
    setups = solver_setups(Settings(options={"stable": 1}), Shape(), 8)
    assert {setup.options["stable"] for setup in setups} == {1}


@pytest.mark.parametrize(
    ("shape", "walkers"), [(Shape(True, True), 5), (Shape(True, False), 3), (Shape(), 0)]
)
def test_uniform_formulas_turn_members_to_local_search(shape, walkers):
    setups = solver_setups(Settings(mode="portfolio"), shape, 6)
    assert sum(setup.role is Role.WALKER for setup in setups) == walkers


def test_uniform_random_formulas_are_told_from_structured_ones():
    assert load_node(LARGE_RANDOM).shape() == (True, True)
    for formula in (MITER, families.van_der_waerden(60, (4, 5)), families.graph_colouring(60, 300, 4)):
        assert not load_node(formula).shape()[0]


@pytest.mark.parametrize("mode", ["walk", "portfolio", "auto"])
def test_local_search_finds_the_model_of_a_large_random_formula(mode):
    result = tg.solve(LARGE_RANDOM, mode=mode, workers=2, timeout=100)
    assert satisfies(result.model, LARGE_RANDOM)
    assert result.stats.counts["flips"] > 0


@pytest.mark.parametrize("formula", [[[1], [-1]], [[]], families.pigeonhole(4, 3)])
def test_local_search_never_says_unsatisfiable(formula):
    assert tg.solve(formula, mode="walk", workers=1, timeout=0.2).status is tg.Status.UNKNOWN


@pytest.mark.parametrize("walk", [0, 1])
def test_the_top_level_worker_finds_a_model_by_its_local_search(walk):
    node = load_node(LARGE_RANDOM, walk=walk, walk_effort=1000, rephase=0).internal_clone()
    node.leave_unsplit(0, 0)
    node.simplify()
    assert node.search(100) == (tg.Status.SAT if walk else tg.Status.UNKNOWN)
    assert not walk or satisfies(node.model() * node.names(), LARGE_RANDOM)


def test_pruning_refutes_pigeons_in_fewer_conflicts():
    def effort(prune):
        options = {"symmetry": 0, "addition": 0, "cardinality": 0, "prune": prune, "check": 1}
        result = tg.solve(families.pigeonhole(9, 8), mode="portfolio", workers=1, options=options)
        assert result.status is tg.Status.UNSAT
        return result.stats.conflicts + result.stats.counts.get("prunings", 0)

    assert effort(1) < effort(0) / 2


def test_a_proof_switches_untraced_techniques_off_and_says_so(tmp_path, caplog):
    formula = families.pigeonhole(6, 5)
    with caplog.at_level(logging.INFO, "treengeling"):
        tg.solve(formula, proof=tmp_path / "proof", options={"prune": 1, "eliminate_covers": 1})
    assert (
        "off while a proof is written: symmetry (--proof-format dsr traces it), prune, eliminate_covers"
        in caplog.text
    )
    assert is_verified(formula, tmp_path / "proof")
