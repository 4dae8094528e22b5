"""`tg.check` and the command: verdicts, other formats, and how a check ends early."""

import gzip
import io
import os
import resource
import signal
import subprocess
import sys

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import COMMAND, EAGER, run_command
from treengeling.common.deadline import TimeIsUp
from treengeling.formats.streams.output_file import OutputFile

WAERDEN = families.van_der_waerden(46, (3, 7))
FOUR = [[1, 2], [-1, 2], [1, -2], [-1, -2]]
SIX = [*FOUR, [3, 4], [-3, -4]]
OUTPUTS = [("drat", "--lrat"), ("pieces", "--lrat"), ("pieces", "--join"), ("pieces", "--export")]
# The command, with something that happens right after its first write to a file.
DISTURBED = """
import signal, time
from treengeling.cli.main import main
from treengeling.formats.streams.output_file import OutputFile
from treengeling.proofs.checker.interruption import poll_now

def pass_an_hour():
    time.monotonic = lambda now=time.monotonic: now() + 3600
    poll_now()

def write_and_disturb(file, *arguments, write=OutputFile.write):
    write(file, *arguments)
    {}

OutputFile.write = write_and_disturb
main()
"""


@pytest.fixture(scope="module")
def proofs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proofs")
    families.write_dimacs(WAERDEN, folder / "f.cnf")
    run = {"mode": "tree", "workers": 1, "options": EAGER | {"symmetry": 0}}
    tg.solve(WAERDEN, proof=folder / "drat", **run)
    tg.solve(WAERDEN, proof_dir=folder / "pieces", **run)
    return folder


def run_disturbed(disturbance, *arguments, cwd):
    command = [sys.executable, "-c", DISTURBED.format(disturbance), "check", *arguments]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=120)


def test_a_file_an_open_file_and_a_folder_are_checked(proofs, capfd):
    for proof in proofs / "drat", io.BytesIO((proofs / "drat").read_bytes()), str(proofs / "pieces"):
        verdict = tg.check(WAERDEN, proof)
        assert (verdict.verified, verdict.reason) == (True, "the proof refutes the formula")
        assert verdict.lemmas > 0
    assert capfd.readouterr() == ("", "")


def test_the_options_of_the_command_are_keywords(proofs, tmp_path):
    outputs = {"lrat": tmp_path / "lrat.gz", "join": tmp_path / "joined.gz", "export": tmp_path / "out"}
    seen = []
    tg.check(WAERDEN, proofs / "pieces", workers=2, timeout=600, binary=True, progress=seen.append, **outputs)
    for name in "lrat", "join":
        assert b"\0" in gzip.decompress(outputs[name].read_bytes())
        assert tg.check(WAERDEN, outputs[name]).verified
    assert any(outputs["export"].glob("*.drat"))
    assert seen[-1].closed == 1
    with pytest.raises(tg.FormulaError, match="strict"):
        tg.check(io.StringIO("1 0\n-1 0\n"), io.BytesIO(), strict=True)


def test_a_proof_within_cubes_is_checked_against_them(tmp_path):
    clauses, cubes = [[-1, 2], [-1, -2], [3, 4]], [[1, 3], [1, 4]]
    tg.solve(clauses, cubes=cubes, within_cubes=True, workers=1, proof=tmp_path / "proof")
    assert "every cube" in tg.check(clauses, tmp_path / "proof", cubes=cubes).reason
    with pytest.raises(tg.WrongProof):
        tg.check(clauses, tmp_path / "proof")


@pytest.mark.parametrize(
    ("clauses", "proof", "step"),
    [
        (FOUR[:3], b"-1 0\n", r"lemma 1 \(-1\) is neither"),
        (FOUR, b"5 2 0 1 2 0\n6 0 5 3 0\n", r"lemma 6 \(\) does not follow"),
        # These two lines could pass for one lemma of LPR.
        ([[1, 2], [-7, 1], [-7, -1], [-3, 1], [-3, -1]], b"7 3 3 0\n0\n", "lemma 2 is the empty clause"),
    ],
)
def test_the_step_that_fails_is_named_and_nothing_is_written(tmp_path, clauses, proof, step):
    with pytest.raises(tg.ProofError, match=step) as caught:
        tg.check(clauses, io.BytesIO(proof), lrat=tmp_path / "out")
    assert caught.type is tg.WrongProof
    assert not any(tmp_path.iterdir())


def test_a_folder_of_another_formula_is_wrong(proofs):
    with pytest.raises(tg.WrongProof, match="another formula"):
        tg.check(WAERDEN[1:], proofs / "pieces")


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"proof": b"0"}, "path or an open file"),
        ({"lrat": True}, "lrat must be a path"),
        ({"join": "joined"}, "need a proof folder"),
        ({"timeout": -1}, "timeout"),
        ({"workers": 0}, "workers"),
    ],
)
def test_a_bad_argument_is_named(keywords, cause):
    with pytest.raises(tg.OptionError, match=cause):
        tg.check(FOUR, **{"proof": io.BytesIO(b"2 0\n")} | keywords)


@pytest.mark.parametrize(
    ("proof", "name"),
    [
        (b"7 3 3 -4 0 0\n8 2 0 1 2 0\n9 0 8 3 4 0\n", "LPR or LSR, since lemma 7"),
        (b"7 2 0 1 2 0\n8 3 3 -4 0 0\n9 0 7 3 4 0\n", "LPR or LSR, since lemma 8"),
        (b"a\x0e\x06\x06\x09\0\0a\x10\x04\0\x02\x04\0a\x12\0\x10\x06\x08\0", "LPR or LSR"),
        (b"c note\no 1  1 2 0\no 2  -1 2 0\n", "FRAT"),
        (b"o\x01\x02\x04\0o\x02\x03\x04\0", "FRAT"),
        (b"pseudo-Boolean proof version 2.0\nf 6\n", "VeriPB"),
        (b"p lidrup\ni 1 1 2 0\n", "IDRUP or LIDRUP"),
        (b"i 1 2 0\ni -1 2 0\n", "IDRUP or LIDRUP"),
        (b"i\x02\x04\0i\x03\x04\0", "IDRUP or LIDRUP"),
        (b"c note\np cnf 1 1\n1 0\n", "a formula"),
    ],
)
def test_a_format_that_we_do_not_read_is_named_and_not_called_wrong(proof, name):
    with pytest.raises(tg.ProofError, match=f"it is {name}") as caught:
        tg.check(SIX, io.BytesIO(proof))
    assert caught.type is tg.ProofError


@pytest.mark.parametrize("proof", ["drat", "pieces"])
def test_the_time_limit_raises_timeout_error(proofs, proof):
    with pytest.raises(TimeoutError, match="time limit of 0 s"):
        tg.check(WAERDEN, proofs / proof, timeout=0)


def test_the_time_limit_ends_the_wait_for_a_proof_that_never_comes(proofs, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    command = [*COMMAND, "check", proofs / "f.cnf", tmp_path / "pipe", "--timeout=0.5"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (1, "")
    assert done.stdout == "c the time limit of 0.5 s was reached\ns UNKNOWN\n"


@pytest.mark.parametrize(("proof", "flag"), OUTPUTS)
def test_the_time_limit_leaves_no_part_of_an_output(proofs, tmp_path, proof, flag):
    arguments = proofs / "f.cnf", proofs / proof, flag, "out", "--timeout=10m"
    done = run_disturbed("pass_an_hour()", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout.splitlines()[-1], done.stderr) == (1, "s UNKNOWN", "")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
@pytest.mark.parametrize(("proof", "flag"), OUTPUTS)
def test_a_signal_leaves_no_part_of_an_output(proofs, tmp_path, proof, flag, number):
    arguments = proofs / "f.cnf", proofs / proof, flag, "out"
    done = run_disturbed(f"signal.raise_signal({number.value})", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (1, "", "treengeling: error: interrupted\n")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(("proof", "flag"), OUTPUTS)
def test_a_failed_write_is_named_and_leaves_no_part_of_an_output(proofs, tmp_path, proof, flag):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    arguments = "check", proofs / "f.cnf", proofs / proof, flag, "out"
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = run_command(*arguments, cwd=tmp_path, preexec_fn=limit_files, env=environment)
    assert (done.returncode, done.stdout) == (1, "")
    (line,) = done.stderr.splitlines()
    assert " to out" in line
    assert line.endswith(": File too large")
    assert not any(tmp_path.iterdir())


def test_a_whole_output_stays_when_a_later_one_fails(proofs, tmp_path):
    with pytest.raises(tg.OutputError, match="/dev/full"):
        tg.check(WAERDEN, proofs / "pieces", join=tmp_path / "joined.gz", lrat="/dev/full")
    assert tg.check(WAERDEN, tmp_path / "joined.gz").verified


def test_solving_leaves_no_lrat_that_the_time_limit_cut_off(tmp_path, monkeypatch):
    def write_and_give_up(file, data, *arguments, write=OutputFile.write):
        write(file, data, *arguments)
        if data and file.path.name == "x.lrat":
            raise TimeIsUp

    monkeypatch.setattr(OutputFile, "write", write_and_give_up)
    assert tg.solve(WAERDEN, workers=1, proof=tmp_path / "x.lrat", timeout=600).status is tg.Status.UNKNOWN
    assert not any(tmp_path.iterdir())
