"""A time limit, a signal and a failed write end each command cleanly.

A command is held in one phase for ever, so that only the limit or the signal can end it.
"""

import io
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import COMMAND, run_command
from treengeling.cli.commands import COMMANDS

STUCK_SECONDS = 60
HARD = families.uniform_random(3, 600, 3000, 1)
FILES = {
    "solve": ["f.cnf", "--stats", "new"],
    "estimate": ["f.cnf"],
    "simplify": ["f.cnf", "-o", "old", "--map", "new"],
    "cube": ["f.cnf", "-o", "old", "--cubes", "2"],
    "extend": ["map", "model"],
    "options": [],
}
CONSEQUENCES = {
    "simplify": "old and new were not written",
    "cube": "old was not written",
    "extend": "no model from model was extended",
}
# The command runs after one of the scripts below, which create the file ../reached once they hold it.
PRELUDE = """
import itertools, os, runpy, signal, sys, time
def reach():
    open("../reached", "w").close()
"""
HOLDS = {
    "reading": """
from treengeling.formats.streams import files
def is_ready(descriptor, event, original=files.is_ready):
    reach()
    return original(descriptor, event)
files.is_ready = is_ready
""",
    "working": """
from treengeling.job.root import Root
def simplify(root, may_guess=True, original=Root.simplify, **hooks):
    reach()
    while not root._stop.is_set():
        time.sleep(0.01)
    return original(root, may_guess)
Root.simplify = simplify
""",
    "writing": """
from treengeling.formats.dimacs import icnf, writing
def clause_lines(formula):
    while True:
        yield b"1 0\\n"
        reach()
        time.sleep(0.01)
icnf.clause_lines = writing.clause_lines = clause_lines
""",
    "printing": """
from treengeling.formats.streams import pipes
def is_ready(descriptor, event, original=pipes.is_ready):
    if descriptor == 1:
        reach()
    return original(descriptor, event)
pipes.is_ready = is_ready
""",
}
SIGNAL_AT_IMPORT = """
class Finder:
    def find_spec(self, name, *_):
        if name == "numpy":
            os.kill(os.getpid(), {number})
sys.meta_path.insert(0, Finder())
"""
PHASES = {
    "solve": ["reading", "working"],
    "estimate": ["reading", "working"],
    "simplify": ["reading", "working", "writing"],
    "cube": ["reading", "working", "writing"],
    "extend": ["reading"],
}
ENDINGS = {"limit": None, "SIGINT": signal.SIGINT, "SIGTERM": signal.SIGTERM}


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "files").mkdir()
    families.write_dimacs(HARD, folder / "f.cnf")
    tg.simplify([[1, 2]], freeze=[1], map=folder / "map")
    (folder / "model").write_text("v 1 0\n")
    (folder / "old").write_text("an earlier result")
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def into_pipe(path):
    path.unlink()
    os.mkfifo(path)


@contextmanager
def full_pipe():
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writer, bytes(4096))
    os.set_blocking(writer, True)
    with os.fdopen(reader), os.fdopen(writer):
        yield writer


def run_held(script, arguments, folder, number=None, **settings):
    """The signal of that number is sent once the script holds the command."""
    program = f"{PRELUDE}{script}\nrunpy.run_module('treengeling', run_name='__main__')"
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | settings
    with subprocess.Popen([sys.executable, "-c", program, *arguments], cwd=folder, **settings) as process:
        try:
            end = time.monotonic() + STUCK_SECONDS
            if number is not None:
                while not (folder.parent / "reached").exists():
                    assert process.poll() is None and time.monotonic() < end
                    time.sleep(0.01)
                process.send_signal(number)
            output, errors = process.communicate(timeout=STUCK_SECONDS)
        finally:
            process.kill()
    return process.returncode, output, errors


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(("command", "phase"), [(one, phase) for one in PHASES for phase in PHASES[one]])
def test_a_limit_or_a_signal_ends_each_phase(folder, command, phase, ending):
    if phase == "reading":
        into_pipe(folder / ("model" if command == "extend" else "f.cnf"))
    arguments, before = [command, *FILES[command]], contents(folder)
    if ending == "limit":
        arguments.append("--seconds=0.5" if command == "estimate" else "--timeout=0.5")
    code, output, errors = run_held(HOLDS[phase], arguments, folder, ENDINGS[ending])
    after = contents(folder)
    if command == "solve":
        assert (code, output.splitlines()[-1], errors) == (0, "s UNKNOWN", "")
        assert b'"status": "UNKNOWN"' in after.pop("new")
    elif command == "estimate":
        assert (code, output.startswith("Can't tell"), errors) == (0, True, "")
    else:
        cause = "the time limit of 0.5 s was reached" if ending == "limit" else "interrupted"
        assert (code, output, errors) == (1, "", f"treengeling: error: {cause}; {CONSEQUENCES[command]}\n")
    assert after == before


@pytest.mark.parametrize(
    ("command", "number"),
    [
        *((command, signal.SIGINT) for command in ["solve", *COMMANDS]),
        ("solve", signal.SIGTERM),
        ("solve", signal.SIGHUP),
    ],
)
def test_a_signal_during_start_up_gives_one_error_line(folder, command, number):
    script = "signal.signal(signal.SIGHUP, signal.SIG_DFL)" + SIGNAL_AT_IMPORT.format(number=int(number))
    assert run_held(script, [command, "--help"], folder) == (1, "", "treengeling: error: interrupted\n")


def test_a_hang_up_stays_ignored_under_nohup(folder):
    script = "signal.signal(signal.SIGHUP, signal.SIG_IGN)" + SIGNAL_AT_IMPORT.format(number="signal.SIGHUP")
    assert run_held(script, ["extend", *FILES["extend"]], folder)[::2] == (10, "")


def test_a_signal_during_the_exit_changes_nothing(folder):
    script = "import atexit; atexit.register(os.kill, os.getpid(), signal.SIGINT)"
    assert run_held(script, ["options"], folder)[::2] == (0, "")


@pytest.mark.parametrize(
    ("arguments", "number"),
    [
        (["options"], signal.SIGINT),
        (["extend", "map", "model"], signal.SIGTERM),
        (["cube", *FILES["cube"]], signal.SIGINT),
        (["estimate", "f.cnf", "--seconds=0"], None),
        (["solve", "f.cnf", "--timeout=0"], None),
    ],
)
def test_a_stalled_standard_output_is_given_up(folder, arguments, number):
    with full_pipe() as pipe:
        code, _, errors = run_held(HOLDS["printing"], arguments, folder, number, stdout=pipe)
    assert (code, errors.count("\n")) == (1, 1)
    assert ("interrupted" if number else "time limit") in errors


@pytest.mark.parametrize(
    ("arguments", "room", "failure"),
    [
        (["f.cnf", "--timeout=0", "--stats", "old"], 100, "statistics to old"),
        (["f.cnf", "--timeout=0", "--report", "new"], 100, "report to new"),
        (["f.cnf", "--mode=portfolio", "--proof", "new"], 100, "proof to new"),
        (["cube", "f.cnf", "-o", "new", "--cubes=2"], 100, "cubes to new"),
        (["cube", "f.cnf", "-o", "old", "--cubes=2"], 100, "cubes to old"),
        (["simplify", "f.cnf", "-o", "old", "--map", "new"], 100, "map to new"),
        (["simplify", "f.cnf", "-o", "/dev/full", "--map", "old"], 1 << 30, "formula to /dev/full"),
    ],
)
def test_a_failed_write_names_its_file_and_leaves_the_folder_as_it_was(folder, arguments, room, failure):
    before = contents(folder)
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))  # noqa: E731
    run = run_command(*arguments, cwd=folder, preexec_fn=limit)
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert run.stderr.startswith(f"treengeling: error: can't write the {failure}: ")
    assert contents(folder) == before


def test_a_formula_does_not_appear_if_its_map_fails_at_the_last_moment(folder, monkeypatch):
    def replace(source, target, original=Path.replace):
        if target.name == "map":
            raise OSError(5, "Input/output error")
        return original(source, target)

    before = contents(folder)
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(tg.OutputError, match="the map to"):
        tg.simplify([[1, 2]], output=folder / "new", map=folder / "map")
    assert contents(folder) == before


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "f.cnf", "--timeout=0"],
        ["estimate", "f.cnf", "--seconds=0"],
        ["cube", *FILES["cube"]],
        ["extend", *FILES["extend"]],
        ["options"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_full_standard_output_gives_one_error_line(folder, arguments):
    with io.FileIO("/dev/full", "w") as full:
        code, _, errors = run_held("", arguments, folder, stdout=full)
    assert (code, errors) == (
        1,
        "treengeling: error: can't write to standard output: No space left on device\n",
    )


def test_standard_output_may_be_named_as_the_output_and_be_a_file(folder):
    with (folder / "old").open("a+") as output:
        command = [*COMMAND, "simplify", "f.cnf", "-o", "/dev/stdout", "--map", "new"]
        subprocess.run(command, cwd=folder, stdout=output, check=True)
        output.seek(0)
        assert output.read().startswith("p cnf 600 ")


@pytest.mark.parametrize(
    "call",
    [
        lambda **limit: tg.cube(HARD, cubes=2**31, output="new", **limit),
        lambda **limit: tg.cube([[1]], output="pipe", **limit),
        lambda **limit: tg.simplify("pipe", output="new", map="old", **limit),
        lambda **limit: tg.extend("map", "pipe", **limit),
        lambda **limit: tg.extend("pipe", [1], **limit),
    ],
)
def test_the_functions_raise_timeout_error(folder, monkeypatch, call):
    monkeypatch.chdir(folder)
    os.mkfifo("pipe")
    before = contents(folder)
    with pytest.raises(TimeoutError, match=r"the time limit of 0\.2 s"):
        call(timeout=0.2)
    with pytest.raises(tg.OptionError, match="timeout must be"):
        call(timeout=-1)
    assert contents(folder) == before
