"""A time limit, a signal and a failed write end `count` and `models` cleanly."""

import os
import resource
import signal
import subprocess
from functools import partial
from pathlib import Path

import pytest

from benchmarks import families
from tests.support import COMMAND

PATIENCE = 120
FULL = Path("/dev/full")
needs_a_full_device = pytest.mark.skipif(not FULL.exists(), reason="there is no /dev/full")
both_commands = pytest.mark.parametrize("word", ["count", "models"])


@pytest.fixture(autouse=True)
def formulas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    families.write_dimacs(families.uniform_random(3, 600, 3000, 1), tmp_path / "hard.cnf")
    families.write_dimacs([[one, one + 1] for one in range(1, 300)], tmp_path / "many.cnf")
    families.write_dimacs([[1, 2]], tmp_path / "small.cnf")


def start(*arguments, stdout=subprocess.PIPE, **settings):
    command = [*COMMAND, *arguments, "-t1"]
    return subprocess.Popen(command, stdout=stdout, stderr=subprocess.PIPE, text=True, **settings)


def ending(process):
    try:
        output, errors = process.communicate(timeout=PATIENCE)
    finally:
        process.kill()
    return process.returncode, (output or "").splitlines(), errors


def is_one_error(errors, name):
    return errors.startswith("treengeling: error: ") and errors.count("\n") == 1 and name in errors


@both_commands
def test_the_time_limit_gives_unknown(word):
    code, lines, errors = ending(start(word, "hard.cnf", "--timeout=0.5"))
    assert (code, lines[-2:], errors) == (0, ["c there are at least 0 models", "s UNKNOWN"], "")


@both_commands
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gives_unknown(word, number):
    process = start(word, "hard.cnf")
    assert any(line.startswith(("c searching", "c looking")) for line in process.stdout)
    process.send_signal(number)
    code, lines, errors = ending(process)
    assert (code, lines[-1], errors) == (0, "s UNKNOWN", "")


def test_a_signal_ends_a_count_of_components():
    families.write_dimacs(families.independent_sets(40, 40), "grid.cnf")
    process = start("count", "grid.cnf")
    assert any(line.startswith("c searching") for line in process.stdout)
    process.send_signal(signal.SIGINT)
    code, lines, errors = ending(process)
    assert (code, lines[-1], errors) == (0, "s UNKNOWN", "")


def test_after_a_signal_a_slow_reader_gets_little_more_than_the_pipe_holds():
    process = start("models", "many.cnf", "-q")
    first = process.stdout.readline()
    process.send_signal(signal.SIGTERM)
    rest = process.stdout.read()
    assert (ending(process)[0], rest[-13:]) == (0, " 0\ns UNKNOWN\n")
    assert len(first) < len(rest) < 200_000  # a batch of models has megabytes


@both_commands
def test_a_closed_standard_output_is_one_error(word):
    code, _, errors = ending(start(word, "small.cnf", stdout=None, preexec_fn=partial(os.close, 1)))
    assert code == 1 and is_one_error(errors, "standard output")


@both_commands
def test_a_reader_that_has_left_is_one_error(word):
    reading, writing = os.pipe()
    os.close(reading)
    process = start(word, "small.cnf", stdout=writing)
    os.close(writing)
    code, _, errors = ending(process)
    assert code == 1 and is_one_error(errors, "standard output")


@needs_a_full_device
@pytest.mark.parametrize(("word", "file"), [("count", "small.cnf"), ("models", "many.cnf")])
def test_a_full_standard_output_is_one_error(word, file):
    with FULL.open("w") as full:
        code, _, errors = ending(start(word, file, stdout=full))
    assert code == 1 and is_one_error(errors, "standard output")


def with_files_of_at_most(size):
    return {"preexec_fn": partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size, size))}


@both_commands
def test_statistics_that_fail_are_one_error_after_the_answer(word):
    code, lines, errors = ending(start(word, "small.cnf", "--stats=out.json", **with_files_of_at_most(10)))
    assert (code, lines[-1]) == (1, "c s exact arb int 3") and is_one_error(errors, "out.json")


@both_commands
def test_a_checkpoint_that_fails_is_one_error(word):
    code, lines, errors = ending(start(word, "hard.cnf", "--checkpoint=saved", **with_files_of_at_most(5000)))
    assert code == 1 and is_one_error(errors, "saved")
    assert not [line for line in lines if line.startswith("s ")]


def test_a_file_of_models_that_fails_is_one_error():
    process = start("models", "many.cnf", "-q", "--checkpoint=saved", **with_files_of_at_most(50_000))
    code, lines, errors = ending(process)
    assert code == 1 and is_one_error(errors, "saved/models")
    assert not [line for line in lines if line.startswith("s ")]
