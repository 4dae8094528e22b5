"""Races between fake solvers, on a formula whose only model is 1 2."""

import fcntl
import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import cactus, processes

ROOT = Path(__file__).parents[2]
HONEST = "echo s SATISFIABLE; echo v 1; echo v 2 0; exit 10"
DENIER = "echo s UNSATISFIABLE; exit 20"
FAKE_TREENGELING = """
import json, pathlib, sys
option = dict(zip(sys.argv, sys.argv[1:]))
pathlib.Path(option["--stats"]).write_text(json.dumps({"seconds": 9, "startup_seconds": 2, "utilization": 1}))
if "--proof" in option:
    pathlib.Path(option["--proof"]).write_text("0")
print("s", sys.argv[1])
"""


def shell(script):
    return shlex.join(["sh", "-c", script])


@pytest.fixture
def race(tmp_path):
    """Run the command in a folder where `python -m treengeling ANSWER` finds a fake."""
    (tmp_path / "one.cnf").write_text("p cnf 2 2\n1 0\n-1 2 0\n")
    (tmp_path / "treengeling.py").write_text(FAKE_TREENGELING)

    def race(*options, **peers):
        command = [sys.executable, "-m", "benchmarks", ".", "--json", "runs.json", *options]
        command += [f"--peer={name}={shell(script)}" for name, script in peers.items()]
        if "--ours" not in options:
            command.append("--peers-only")
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        return result, json.loads((tmp_path / "runs.json").read_text())["runs"]

    return race


def test_solvers_take_turns_and_right_answers_pass(race):
    result, runs = race("--seeds", "2", honest=HONEST, terse="exit 1{seed}")
    assert result.returncode == 0
    assert [(run["solver"], run["exit_code"], run["verified"]) for run in runs] == [
        ("honest", 10, True),
        ("terse", 10, False),
        ("honest", 10, True),
        ("terse", 11, False),
    ]


def test_false_models_are_caught(race):
    models = {"false": "1 -2 0", "partial": "1 0", "both": "1 -1 2 0", "garbled": "1 two 0"}
    result, runs = race(**{name: f"echo s SATISFIABLE; echo v {model}" for name, model in models.items()})
    assert result.returncode == 1
    assert "WRONG ANSWER" in result.stdout
    assert [run["solver"] for run in runs if run["wrong"]] == list(models)


def test_a_verified_model_refutes_a_claim_of_unsatisfiability(race):
    result, runs = race(denier=DENIER, terse="exit 10", honest=HONEST)
    assert result.returncode == 1
    assert [run["solver"] for run in runs if run["wrong"]] == ["denier"]


def test_conflicting_bare_claims_are_both_marked(race):
    _, runs = race(denier=DENIER, terse="exit 10")
    assert [run["solver"] for run in runs if run["wrong"]] == ["denier", "terse"]


def test_the_index_refutes_a_lone_liar(race, tmp_path):
    (tmp_path / "index.tsv").write_text("file\tanswer\none.cnf\tSAT\n")
    result, _ = race(denier=DENIER)
    assert result.returncode == 1
    assert "the known answer is SAT" in result.stdout


def test_crashes_and_time_outs_are_not_wrong_answers(race):
    result, runs = race("--limit", "0.5", crashing="echo oops >&2; exit 3", hanging="exec sleep 600")
    assert result.returncode == 0
    assert [run["outcome"] for run in runs] == ["crash", "timeout"]
    assert "exit code 3: oops" in result.stdout


def test_our_solver_owes_a_model_unless_told_to_print_none(race):
    result, runs = race("--startup-aside", "--ours", "mute=SATISFIABLE", "--ours", "told=SATISFIABLE -n")
    assert [run["wrong"] for run in runs] == ["it printed no model", ""]
    assert result.stdout.splitlines()[1].split() == ["one", "SAT", "WRONG", "7.00"]


@pytest.mark.parametrize(("verdict", "exit_code"), [("VERIFIED", 0), ("NOT VERIFIED", 1)])
def test_the_proof_checker_decides_on_our_proofs(race, verdict, exit_code):
    result, runs = race("--ours", "ours=UNSATISFIABLE", "--drat-trim", shell(f"echo s {verdict}"))
    assert result.returncode == exit_code
    assert runs[0]["verified"] == (exit_code == 0)


def test_a_solver_that_ignores_sigterm_is_killed_with_its_children(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "GRACE_SECONDS", 0.05)
    lock = tmp_path / "lock"
    lock.touch()
    script = "import fcntl, os, sys, time; file = open(sys.argv[1]); fcntl.flock(file, fcntl.LOCK_EX); "
    script += "os.fork(); time.sleep(600)"
    # The solver inherits the ignored signal, so it is deaf from its first instruction on.
    handler = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        execution = processes.execute([sys.executable, "-c", script, str(lock)], limit=0.3)
    finally:
        signal.signal(signal.SIGTERM, handler)
    assert execution.timed_out
    assert execution.exit_code == -signal.SIGKILL
    with lock.open() as file:
        fcntl.flock(file, fcntl.LOCK_EX)  # Blocks for as long as the child lives.


def test_a_peer_is_cut_short_once_the_index_s_favourite_has_won(race, tmp_path):
    (tmp_path / "index.tsv").write_text("file\tanswer\tslow\tquick\none.cnf\tSAT\t>60\t0.1\n")
    result, runs = race("--cut-short", "--sat-seeds", "3", slow="sleep 50", quick=HONEST)
    assert [(run["solver"], run["cut_at"]) for run in runs] == [("quick", None)] * 3 + [("slow", 1.0)] * 2
    assert ">1.0" in result.stdout
    assert "over slow" not in result.stdout


def test_a_whole_peer_runs_to_the_limit(race, tmp_path):
    (tmp_path / "index.tsv").write_text("file\tanswer\tslow\tquick\none.cnf\tSAT\t>60\t0.1\n")
    result, runs = race("--cut-short", "--whole", "slow", "--limit", "1.5", slow="sleep 50", quick=HONEST)
    assert [(run["solver"], run["cut_at"]) for run in runs] == [("quick", None), ("slow", None)]
    assert "over slow" in result.stdout


def test_of_two_peers_side_by_side_the_first_answer_ends_the_other(race):
    waits_for_slow = f"until test -e started; do sleep 0.01; done; {HONEST}"
    flags = "--cut-short", "--together", "quick", "--together", "slow"
    _, (quick, slow) = race(*flags, quick=waits_for_slow, slow="touch started; sleep 50")
    assert (quick["outcome"], quick["cut_at"]) == ("SAT", None)
    assert slow["cut_at"] == slow["seconds"]


def test_the_cactus_plot_has_a_curve_for_each_solver_and_the_best_peer(race, tmp_path):
    race("--limit", "0.3", slow="sleep 50", quick=HONEST)
    lines = cactus.curves(json.loads((tmp_path / "runs.json").read_text()))
    assert lines == {"slow": [], "quick": [1.0], "best peer": [1.0]}
    cactus.main([str(tmp_path / "plot.svg"), f"title={tmp_path / 'runs.json'}"], standalone_mode=False)
    assert "best peer" in (tmp_path / "plot.svg").read_text()
