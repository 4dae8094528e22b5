"""`certify`: what it accepts, what the job gets to see, and the bugs that it catches."""

import re
import zipfile
from dataclasses import replace

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import EAGER, run_command, satisfies
from treengeling.common.messages import Finish, Role, RunSlice
from treengeling.core.node import Node
from treengeling.proofs.checker.ledger import Ledger
from treengeling.proofs.piece_proof import PieceProof
from treengeling.scheduler.tree import Tree
from treengeling.worker.worker import Worker

WAERDEN = families.van_der_waerden(58, (3, 8))
SATISFIABLE = families.van_der_waerden(57, (3, 8))
SHORT = EAGER | {"top_level": 1, "portfolio_steps": 20_000, "lookahead_steps": 20_000, "lucky": 0}


@pytest.mark.parametrize("mode", ["auto", "tree", "lookahead", "portfolio"])
def test_every_mode_is_certified_and_no_lemma_reaches_the_job(monkeypatch, mode):
    events, take = [], PieceProof.take
    monkeypatch.setattr(PieceProof, "take", lambda proof, event: (events.append(event), take(proof, event)))
    result = tg.solve(WAERDEN, mode=mode, workers=2, certify=True, options=SHORT)
    assert (result.status, result.stats.certified) == (tg.Status.UNSAT, True)
    assert result.stats.counts["pieces"] > 3
    assert not any(event.proof for event in events)


def test_only_a_checked_refutation_is_called_certified():
    assert not tg.solve(WAERDEN).stats.certified
    result = tg.solve(SATISFIABLE, certify=True)
    assert satisfies(result.model, SATISFIABLE)
    assert not result.stats.certified


@pytest.mark.parametrize("mode", ["tree", "lookahead", "portfolio"])
def test_the_ledger_forgets_what_no_solver_needs(monkeypatch, tmp_path, mode):
    sizes, enter = [], Ledger.enter

    def spy(ledger, entry):
        sizes.append(len(ledger.contents()[0]))
        return enter(ledger, entry)

    monkeypatch.setattr(Ledger, "enter", spy)
    options = SHORT | {"nodes_per_worker": 1, "top_level": mode == "portfolio", "symmetry": 0}
    formula = families.van_der_waerden(77, (3, 9))
    tg.solve(formula, mode=mode, workers=2, certify=True, options=options, checkpoint=tmp_path)
    assert max(sizes) < len(sizes) / 2


def test_the_pure_literals_of_a_path_are_not_taken_for_facts(tmp_path):
    options = {"lookahead_steps": 1, "root_rounds": 0, "lucky": 0, "symmetry": 0}
    with_a_pure_literal = [*WAERDEN, [99, 1, 2], [99, -1, -2]]
    run = {"mode": "lookahead", "options": options, "checkpoint": tmp_path}
    assert tg.solve(with_a_pure_literal, certify=True, **run).stats.certified


def test_members_share_as_many_clauses_as_without_a_proof(tmp_path):
    def shared(**wish):
        counts = tg.solve(families.multiplier_miter(6, 6), mode="portfolio", workers=2, **wish).stats.counts
        return counts["imported_clauses"] / counts["conflicts"]

    assert min(shared(certify=True), shared(proof=tmp_path / "proof")) > shared() / 2


def test_a_wrong_lemma_ends_the_run_and_its_piece_is_kept(monkeypatch, tmp_path):
    run_slice = Worker._run_slice

    def with_bug(worker, node, command):
        if isinstance(node, Node):
            node.import_clauses([1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 6, 0, 7, 0, 8, 0])
        return run_slice(worker, node, command)

    monkeypatch.setattr(Worker, "_run_slice", with_bug)
    run = {"mode": "tree", "workers": 1, "options": EAGER | {"lucky": 0}}
    assert tg.solve(SATISFIABLE, **run).status is tg.Status.UNSAT
    with pytest.raises(tg.InternalError, match=r"lemma 1 .* does not follow") as error:
        tg.solve(SATISFIABLE, certify=True, checkpoint=tmp_path, **run)
    with zipfile.ZipFile(re.search(r"with (\S+)$", str(error.value))[1]) as evidence:
        assert evidence.read("assumed.cnf").count(b" 0\n") > 100
        assert evidence.read("lemmas.drat").startswith(b"a")


def test_a_clause_that_the_scheduler_made_up_is_refused(monkeypatch):
    slice_for = Tree._slice_for
    monkeypatch.setattr(
        Tree, "_slice_for", lambda *args, **kw: replace(slice_for(*args, **kw), clauses=(1, 2, 0))
    )
    with pytest.raises(tg.InternalError, match=r"ledger refuses .* no earlier piece provides"):
        tg.solve(WAERDEN, mode="tree", workers=1, certify=True, options=EAGER)


def test_a_scheduler_that_loses_a_branch_gets_no_answer(monkeypatch):
    monkeypatch.setattr(Tree, "_close", lambda tree, node: [Finish(tg.Status.UNSAT)])
    with pytest.raises(tg.InternalError, match="lacks the empty clause"):
        tg.solve(WAERDEN, mode="tree", workers=1, certify=True, options=EAGER)


def test_a_node_that_enters_another_cube_than_it_was_given_is_caught(monkeypatch, tmp_path):
    restore = Worker._restore

    def with_bug(worker, command: RunSlice, snapshot):
        return restore(
            worker, replace(command, cube=(1, 2)) if command.role is Role.BRANCH else command, snapshot
        )

    monkeypatch.setattr(Worker, "_restore", with_bug)
    with pytest.raises(tg.InternalError, match="fails its check"):
        tg.solve(WAERDEN, mode="tree", workers=1, certify=True, options=EAGER, checkpoint=tmp_path)


def test_a_checkpoint_must_be_resumed_with_the_same_kind_of_proof(tmp_path):
    for first, second, problem in [
        ({"certify": True}, {}, "made with certify"),
        ({"certify": True}, {"proof_dir": tmp_path / "a"}, "made with certify"),
        ({"proof_dir": tmp_path / "b"}, {"certify": True}, "made with proof_dir"),
        ({}, {"certify": True}, "without a proof"),
    ]:
        saved = tmp_path / f"{len(list(tmp_path.iterdir()))}-saved"
        assert tg.solve(WAERDEN, checkpoint=saved, **first).status is tg.Status.UNSAT
        assert tg.solve(WAERDEN, checkpoint=saved, **first).stats.certified == bool(first)
        with pytest.raises(tg.CheckpointError, match=problem):
            tg.solve(WAERDEN, checkpoint=saved, **second)


def test_the_command_says_what_it_certified_and_what_is_off(tmp_path):
    families.write_dimacs(WAERDEN, tmp_path / "f.cnf")
    done = run_command("f.cnf", "--certify", "--set=prune=1", cwd=tmp_path)
    assert done.returncode == 20
    assert "c off while a proof is written: prune, Gauss-Jordan propagation\n" in done.stdout
    assert "c certified" in done.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["f.cnf"]


def test_a_job_of_a_client_is_certified():
    with tg.Client(workers=2) as client:
        assert client.submit(WAERDEN, certify=True).result(60).stats.certified
