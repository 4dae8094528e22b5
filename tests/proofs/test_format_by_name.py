"""Without `proof_format`, the proof's name says its format."""

import gzip
import shutil
from pathlib import Path

import pytest

import treengeling as tg
from benchmarks import families
from tests.proofs.strict_lrat import replay
from tests.support import EAGER, PROJECT, run_command
from tests.unreliable import Unreliable, solve_on
from treengeling.common.settings import Settings
from treengeling.formats.streams.packing import COMPRESSORS

SCHUR = families.schur(3, 14)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *((f"x.lrat.{suffix}", "lrat") for suffix in COMPRESSORS),
        ("x.lrat", "lrat"),
        (Path("a/X.LRAT.GZ"), "lrat"),
        ("x.dsr", "dsr"),
        ("x.dsr.xz", "dsr"),
        *((name, "binary") for name in (None, "-", "lrat", "x.drat", "x.lrat.old", "a.lrat/x", "x.gz")),
    ],
)
def test_the_name_gives_the_format_unless_one_is_given(name, expected):
    assert Settings(proof=name).proof_format == expected
    assert Settings(proof=name, proof_format="binary").proof_format == "binary"


@pytest.mark.parametrize("words", [["--proof", "x.lrat.gz"], ["x.lrat.gz"]])
def test_the_command_writes_lrat_to_such_a_name(tmp_path, words):
    families.write_dimacs(SCHUR, tmp_path / "f.cnf")
    assert run_command("f.cnf", *words, "-t1", cwd=tmp_path).returncode == 20
    assert replay(SCHUR, gzip.decompress((tmp_path / "x.lrat.gz").read_bytes()))[-1] == []


def test_a_proof_named_dsr_traces_symmetry(tmp_path):
    clauses, proof = families.pigeonhole(7, 6), tmp_path / "x.dsr"
    assert tg.solve(clauses, workers=1, proof=proof, options={"cardinality": 0}).stats.counts[
        "symmetry_units"
    ]
    assert b"\0" not in proof.read_bytes()
    assert tg.check(clauses, proof).verified


@pytest.mark.parametrize("name", ["x.lrat", "x.dsr"])
def test_a_run_that_an_earlier_release_began_under_such_a_name_goes_on_as_drat(tmp_path, name):
    run = shutil.copytree(PROJECT / "tests/fixtures/checkpoint-4/drat-named-lrat", tmp_path / "run")
    start = (run / "x.lrat").read_bytes()[:100]
    (run / "x.lrat").rename(run / name)
    for _ in range(2):  # the second time from the stored answer
        done = run_command("formula.cnf", "-t1", "--proof", name, "--checkpoint", ".", cwd=run)
        assert (done.returncode, done.stderr) == (20, "")
        assert "c the proof goes on as it began, as binary DRAT" in done.stdout
        assert "c resuming after" in done.stdout
        assert (run / name).read_bytes().startswith(start)
        assert tg.check(run / "formula.cnf", run / name, lrat=tmp_path / "converted").verified
    with pytest.raises(tg.CheckpointError, match="made with a binary proof"):
        tg.solve(run / "formula.cnf", proof=run / name, proof_format=name[2:], checkpoint=run)


def test_a_run_that_began_as_lrat_by_its_name_resumes_as_lrat(tmp_path):
    clauses = families.van_der_waerden(46, (3, 7))
    run = {"mode": "tree", "options": EAGER, "proof": tmp_path / "x.lrat", "checkpoint": tmp_path / "saved"}
    assert solve_on(Unreliable(0, stop_after=4), clauses, **run).status is tg.Status.UNKNOWN
    assert tg.solve(clauses, workers=1, **run).stats.resumed
    assert replay(clauses, (tmp_path / "x.lrat").read_bytes())[-1] == []
