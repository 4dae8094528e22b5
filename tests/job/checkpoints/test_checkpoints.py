import json
import os
import re
import resource
import shutil
import signal
import subprocess
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import treengeling as tg
from benchmarks import families
from tests.support import COMMAND, EAGER, PROJECT, is_verified, run_command, satisfies, set_flags
from tests.unreliable import Unreliable, solve_on
from treengeling.common.messages import Role
from treengeling.formats.load import load_formula
from treengeling.formats.streams.archives import codec_of
from treengeling.job.checkpoints import container
from treengeling.job.checkpoints.contents import VERSION
from treengeling.job.checkpoints.encoding import encode
from treengeling.job.checkpoints.folder import CheckpointFolder, checkpoint_files, read_checkpoint

WAERDEN = families.van_der_waerden(58, (3, 8))
ENDLESS = families.uniform_random(3, 600, 3000, 1)
FIXTURES = PROJECT / "tests/fixtures"


@pytest.fixture
def run(tmp_path):
    """The arguments of a run that has been interrupted twice."""
    run = {"mode": "tree", "options": EAGER, "proof": tmp_path / "proof", "checkpoint": tmp_path / "saved"}
    for _ in range(2):
        assert solve_on(Unreliable(0, stop_after=15), WAERDEN, **run).status is tg.Status.UNKNOWN
    return run


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != "lock"}


def test_a_run_goes_on_where_it_stopped_and_then_repeats_its_answer(run):
    saved = read_checkpoint(checkpoint_files(run["checkpoint"])[0])
    result = tg.solve(WAERDEN, workers=3, **run)
    assert (result.stats.resumed, result.stats.earlier_seconds) == (True, saved.seconds)
    assert result.stats.closed_nodes == result.stats.splits + 1
    assert len(checkpoint_files(run["checkpoint"])) == 2
    again = tg.solve(WAERDEN, **run)
    assert (again.status, again.stats.conflicts) == (tg.Status.UNSAT, result.stats.conflicts)
    assert is_verified(WAERDEN, run["proof"])


def test_a_stored_model_comes_back(tmp_path):
    first, second = (tg.solve(families.schur(3, 13), checkpoint=tmp_path) for _ in range(2))
    assert (first.stats.resumed, second.stats.resumed) == (False, True)
    assert first.model.tolist() == second.model.tolist()


@pytest.mark.parametrize(
    ("mode", "formula", "counter", "stop_after"),
    [
        ("lookahead", families.uniform_random(3, 200, 900, 1), "lookahead_nodes", 8),
        ("portfolio", families.multiplier_miter(6, 5), "conflicts", 15),
    ],
)
def test_one_solver_that_never_splits_keeps_its_work(tmp_path, mode, formula, counter, stop_after):
    run = {"mode": mode, "options": {"lookahead_steps": 30_000, "portfolio_steps": 30_000}}
    whole = solve_on(Unreliable(0, hosts=1), formula, **run).stats.counts[counter]
    runs = []
    while len(runs) < 40 and not (runs and runs[-1].status):
        runs.append(
            solve_on(Unreliable(0, hosts=1, stop_after=stop_after), formula, checkpoint=tmp_path, **run)
        )
    assert (runs[-1].status, len(runs) > 3) == (tg.Status.UNSAT, True)
    assert runs[-1].stats.counts[counter] < 2 * whole


@pytest.mark.parametrize(
    "damage", ["a flipped bit", "cut off", "empty", "a gap in the tree", "a short proof"]
)
def test_a_damaged_checkpoint_falls_back_to_the_one_before(run, damage):
    newest, older = checkpoint_files(run["checkpoint"])
    data, saved = newest.read_bytes(), read_checkpoint(newest)
    if damage == "a gap in the tree":
        tree = saved.search.trees[Role.BRANCH]
        saved.search.trees[Role.BRANCH] = replace(tree, open=tree.open[1:])
        container.write_container(newest, *encode(saved))
    elif damage == "a short proof":
        os.truncate(run["proof"], saved.proof.size - 1)
    else:
        flipped = data[:999] + bytes([data[999] ^ 1]) + data[1000:]
        newest.write_bytes({"a flipped bit": flipped, "cut off": data[:-40], "empty": b""}[damage])
    with pytest.warns(tg.CheckpointWarning, match=f"{newest.name}.*resuming from {older.name}"):
        assert tg.solve(WAERDEN, **run).stats.resumed
    assert is_verified(WAERDEN, run["proof"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"formula": WAERDEN[1:]}, "is of another formula"),
        ({"proof": None}, "made with a binary proof"),
        ({"proof_format": "text"}, "made with a binary proof"),
        ({"proof": "other"}, "does not start with the proof"),
    ],
)
def test_an_unfit_checkpoint_is_refused_by_name_and_nothing_changes(
    run, tmp_path, monkeypatch, change, message
):
    monkeypatch.chdir(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(tg.CheckpointError, match=message) as refusal:
        tg.solve(**{"formula": WAERDEN} | run | change)
    assert str(run["checkpoint"]) in str(refusal.value)
    assert contents(tmp_path) == before


def interrupted(formula, **run):
    """It ends at its first checkpoint after the start of the search."""

    def stop(progress):
        if progress.leader:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tg.solve(formula, progress=stop, **run)


def test_a_checkpoint_belongs_to_the_formula_whatever_it_was_split_on(tmp_path):
    formula = [[601, 602], [601, -602], *ENDLESS]
    interrupted(formula, checkpoint=tmp_path, split_on=[601, 1, 2])
    for change in (
        {"split_on": [601, 1, 2], "options": {"root_rounds": 0}},
        {"split_on": [7, 8], "mode": "tree"},
        {"cubes": [[3], [-3]], "mode": "lookahead"},
        {},
    ):
        assert tg.solve(formula, checkpoint=tmp_path, timeout=0.5, **change).stats.resumed
    with pytest.raises(tg.CheckpointError, match="another formula"):
        tg.solve(formula, checkpoint=tmp_path, cubes=[[3]])


@pytest.mark.parametrize(
    "change", [{"options": {"root_rounds": 0}}, {"mode": "lookahead"}, {"split_on": None}], ids=str
)
def test_format_1_with_split_on_resumes_under_other_settings(tmp_path, change):
    folder = shutil.copytree(FIXTURES / "checkpoint-1/split-on", tmp_path / "saved")
    run = {"checkpoint": folder, "split_on": [101, 1, 2]} | change
    clauses = load_formula(folder / "formula.cnf").literals
    with pytest.raises(tg.CheckpointError, match="another formula"):
        tg.solve(-clauses, **run)
    result = tg.solve(clauses, **run)
    assert (result.status, result.stats.resumed) == (tg.Status.SAT, True)


def test_checkpoints_of_format_2_resume(tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoint-2/unrelated-cubes", tmp_path / "cubes")
    saved, formula = read_checkpoint(checkpoint_files(folder)[0]), load_formula(folder / "formula.icnf")
    assert saved.version == 2 and saved.formula.cubes and saved.root.names[-1] > formula.variables
    result = tg.solve(formula, checkpoint=folder)
    assert (result.stats.resumed, len(result.model)) == (True, formula.variables)
    folder = shutil.copytree(FIXTURES / "checkpoint-2/packed-proof", tmp_path / "proof")
    assert tg.solve(folder / "formula.cnf", checkpoint=folder, proof=folder / "proof.gz").stats.resumed
    assert codec_of((folder / "proof.gz").read_bytes())
    assert is_verified(folder / "formula.cnf", folder / "proof.gz")


def test_a_stored_model_outside_the_cubes_is_not_given_again(tmp_path):
    tg.solve([[1, 2]], cubes=[[-1]], checkpoint=tmp_path)
    (newest,) = checkpoint_files(tmp_path)
    stray = replace(read_checkpoint(newest), model=np.array([1, 2], np.int32))
    container.write_container(newest, *encode(stray))
    assert tg.solve([[1, 2]], cubes=[[-1]], checkpoint=tmp_path).model.tolist() == [-1, 2]


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zst"])
def test_a_compressed_proof_goes_on_after_a_kill(tmp_path, suffix):
    proof = tmp_path / f"proof.{suffix}"
    run = {"mode": "tree", "options": EAGER, "proof": proof, "checkpoint": tmp_path / "saved"}
    for _ in range(2):
        assert solve_on(Unreliable(0, stop_after=15), WAERDEN, **run).status is tg.Status.UNKNOWN
        proof.write_bytes(proof.read_bytes() + proof.read_bytes()[:50])  # a stream that was cut off
    assert tg.solve(WAERDEN, **run).stats.resumed
    assert codec_of(proof.read_bytes()) and is_verified(WAERDEN, proof)


def test_a_proof_can_not_start_midway(tmp_path):
    tg.solve(ENDLESS, timeout=0.5, checkpoint=tmp_path)
    with pytest.raises(tg.CheckpointError, match="without a proof"):
        tg.solve(ENDLESS, checkpoint=tmp_path, proof=tmp_path / "proof")


def test_a_folder_with_only_damaged_checkpoints_is_not_overwritten(run):
    for path in checkpoint_files(run["checkpoint"]):
        path.write_bytes(b"junk")
    with pytest.raises(tg.CheckpointError, match="To start afresh, remove"):
        tg.solve(WAERDEN, **run)


def test_a_later_format_is_named_and_not_passed_over(run):
    container.write_container(checkpoint_files(run["checkpoint"])[0], VERSION + 1, {}, {})
    with pytest.raises(tg.CheckpointError, match=f"format version {VERSION + 1}"):
        tg.solve(WAERDEN, **run)


def test_a_folder_in_use_is_refused_by_name(tmp_path):
    message = re.escape(f"{tmp_path} is in use by process {os.getpid()}")
    with closing(CheckpointFolder(tmp_path, None)), pytest.raises(tg.CheckpointError, match=message):
        tg.solve(WAERDEN, checkpoint=tmp_path)


def test_a_full_disk_is_an_error_and_leaves_the_last_checkpoint(tmp_path):
    families.write_dimacs(ENDLESS, tmp_path / "f.cnf")
    tg.solve(ENDLESS, timeout=0.5, checkpoint=tmp_path / "saved")
    before = contents(tmp_path)
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))  # noqa: E731
    run = run_command(
        "f.cnf", "--checkpoint=saved", "--checkpoint-every=0.1", "-q", cwd=tmp_path, preexec_fn=limit
    )
    assert (run.returncode, run.stdout) == (1, "")
    assert re.fullmatch(
        r".*can't write a checkpoint to saved: File too large; checkpoint-\d+ is intact\n", run.stderr
    )
    assert contents(tmp_path) == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_a_signal_writes_a_checkpoint(tmp_path, number):
    families.write_dimacs(ENDLESS, tmp_path / "f.cnf")
    command = [
        *COMMAND,
        "f.cnf",
        "-v",
        "--mode=tree",
        "--checkpoint=saved",
        "--stats=stats",
        *set_flags(EAGER),
    ]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if "the first split" in line)
        process.send_signal(number)
        assert "s UNKNOWN" in process.communicate(timeout=60)[0]
    saved = read_checkpoint(checkpoint_files(tmp_path / "saved")[0])
    assert saved.search.tally.splits == json.loads((tmp_path / "stats").read_text())["splits"] > 0


@pytest.mark.parametrize("mode", ["auto", "tree", "lookahead"])
@pytest.mark.parametrize("name", ["refuted", "satisfiable"])
def test_checkpoints_of_format_1_resume(tmp_path, name, mode):
    folder = shutil.copytree(FIXTURES / "checkpoint-1" / name, tmp_path / name)
    saved = read_checkpoint(checkpoint_files(folder)[0])
    assert saved.search.backup and saved.root.steps.size and saved.deletions
    assert saved.search.trees[Role.BRANCH].closed
    assert any(path and path.levels for _, path in saved.search.trees[Role.LOOKAHEAD].open)
    result = tg.solve(folder / "formula.cnf", mode=mode, checkpoint=folder, proof=folder / "proof")
    assert result.stats.resumed
    if name == "refuted":
        assert is_verified(folder / "formula.cnf", folder / "proof")
    else:
        lines = (folder / "formula.cnf").read_text().splitlines()[1:]
        assert satisfies(result.model, [map(int, line.split()) for line in lines])
