"""The steps of the tree search, with real solvers."""

import logging

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import EAGER, is_verified, satisfies
from treengeling.common.messages import RunSlice
from treengeling.common.settings import Settings
from treengeling.core.pooled import StopFlag
from treengeling.formats.load import load_formula
from treengeling.job.root import Root
from treengeling.proofs.checker import OnlineChecker
from treengeling.proofs.tree_proof import TreeProof
from treengeling.worker.worker import Worker

WAERDEN = families.van_der_waerden(58, (3, 8))
LIVE_LEMMAS_BOUND = 1 / 3  # for each conflict


def test_the_root_is_simplified_for_ten_rounds():
    formula = families.factoring(16_777_259)
    assert tg.solve(formula, workers=1).stats.root_rounds == 10
    assert tg.solve(formula, workers=1, options={"root_rounds": 3}).stats.root_rounds == 3


def test_the_rounds_end_when_the_root_is_solved_or_nothing_changes():
    assert tg.solve(families.pigeonhole(8, 7), options={"symmetry": 0}).stats.root_rounds == 1
    idle = dict.fromkeys(("symmetry", "eliminate", "vivify", "subsume"), 0)
    assert tg.solve(WAERDEN, options=idle).stats.root_rounds == 1


def test_there_are_three_solvers_after_the_first_split():
    stop = StopFlag()
    root = Root(load_formula(WAERDEN), Settings(), stop)
    root.simplify()
    worker = Worker(stop)
    event = worker.run(RunSlice(0, 1, conflict_limit=10, dual=2, snapshot=root.clone().snapshot()))
    assert event.split_literal
    assert len({id(node) for node in (root.node, *worker.nodes.values())}) == 3
    assert all(node.variables < root.node.variables for node in worker.nodes.values())


def test_a_model_from_deep_in_the_tree_satisfies_the_input():
    formula = families.factoring(1009 * 1013)
    result = tg.solve(formula, mode="tree", workers=1, options=EAGER | {"max_conflicts": 20})
    assert result.stats.max_depth >= 4
    assert satisfies(result.model, formula)


@pytest.mark.parametrize("proof_format", ["binary", "text"])
@pytest.mark.parametrize("workers", [1, 2, 8])
def test_one_proof_covers_the_whole_tree(tmp_path, workers, proof_format):
    options = EAGER | {"top_level": 1, "top_level_steps": 20_000}
    proof = tmp_path / "proof"
    result = tg.solve(
        WAERDEN, mode="tree", workers=workers, proof=proof, proof_format=proof_format, options=options
    )
    assert result.stats.closed_nodes > 5
    assert is_verified(WAERDEN, proof)
    assert (b"\0" in proof.read_bytes()) == (proof_format == "binary")


def most_live_lemmas_per_conflict(monkeypatch):
    checker, live = OnlineChecker(load_formula(WAERDEN).literals), []

    def sink(piece):
        checker.feed(piece)
        live.append(checker.live_clauses)

    monkeypatch.setattr("treengeling.job.proving.proof_sinks", lambda *_: [sink])
    options = EAGER | {"max_conflicts": 20, "nodes_per_worker": 1, "root_rounds": 0}
    result = tg.solve(WAERDEN, mode="tree", workers=1, options=options | {"symmetry": 0, "check": 1})
    assert checker.refuted
    return (max(live) - len(WAERDEN)) / result.stats.conflicts


def test_a_closed_subtree_leaves_the_proof(monkeypatch):
    assert most_live_lemmas_per_conflict(monkeypatch) < LIVE_LEMMAS_BOUND


def test_a_tree_that_drops_its_deletions_exceeds_the_bound_on_live_lemmas(monkeypatch):
    monkeypatch.setattr(TreeProof, "keep_deletions", lambda self, command: None)
    assert most_live_lemmas_per_conflict(monkeypatch) > LIVE_LEMMAS_BOUND


def test_the_memory_limit_stops_splitting_but_not_solving():
    formula = families.factoring(16_777_259)
    tight, free = (tg.solve(formula, mode="tree", workers=1, options=EAGER | {"memory": mb}) for mb in (1, 0))
    assert tight.status is free.status is tg.Status.UNSAT
    assert tight.stats.splits < free.stats.splits


def test_one_worker_with_one_seed_repeats_exactly():
    first, second, other = (tg.solve(WAERDEN, workers=1, seed=seed).stats.counts for seed in (5, 5, 6))
    assert first == second != other


def test_a_wrong_model_is_withheld(monkeypatch):
    monkeypatch.setattr("treengeling.job.model_check.falsified_clause", lambda *_: 2)
    with pytest.raises(tg.InternalError, match="clause 2"):
        tg.solve([[1, 2], [-1]])


def test_the_online_checker_stops_at_a_wrong_lemma(monkeypatch):
    monkeypatch.setattr(TreeProof, "_record", lambda self, kind, cube: b"a\0")
    with pytest.raises(tg.InternalError):
        tg.solve(WAERDEN, mode="tree", workers=1, options=EAGER | {"check": 1})


def test_auto_says_what_it_chose_and_proves_its_answer(tmp_path, caplog):
    formula = families.uniform_random(3, 250, 1150, 1)
    with caplog.at_level(logging.DEBUG, "treengeling"):
        result = tg.solve(formula, workers=1, proof=tmp_path / "proof")
    assert "look-ahead is the likeliest to finish soon" in caplog.text
    assert result.stats.counts["lookahead_nodes"] > 0
    assert is_verified(formula, tmp_path / "proof")


def test_a_cloned_root_frees_its_clauses():
    root = Root(load_formula(WAERDEN), Settings(), StopFlag())
    root.simplify()
    clone = root.clone()
    assert root.node.memory < clone.memory / 3
