import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from benchmarks import families
from tests.support import COMMAND, PROJECT, SHARED, needs_shared, printed_model, run_command
from treengeling.options import OPTIONS

TRIVIAL = "p cnf 3 2\n1 0\n-1 -2 0\n"


def answers(output):
    return [line for line in output.splitlines() if line.startswith("s ")]


def test_the_output_follows_the_competition(tmp_path):
    run = run_command(cwd=tmp_path, input="p cnf 25 2\n1 0\n-1 -2 0\n")
    assert (run.returncode, answers(run.stdout), run.stderr) == (10, ["s SATISFIABLE"], "")
    assert {line[:2] for line in run.stdout.splitlines()} == {"c ", "s ", "v "}
    assert printed_model(run.stdout) == [1, *range(-2, -26, -1), 0]


def test_quiet_without_a_model_prints_the_answer_alone(tmp_path):
    assert run_command("-qn", "-", 2, cwd=tmp_path, input=TRIVIAL).stdout == "s SATISFIABLE\n"


def test_a_warning_survives_quiet_and_strict_makes_it_an_error(tmp_path):
    run = run_command("-q", cwd=tmp_path, input="1 2 0\n")
    assert run.returncode == 10
    assert "warning" in run.stderr
    assert run_command("--strict", cwd=tmp_path, input="1 2 0\n").returncode == 1


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["--fast"], 2, "--fast"),
        (["--set", "vivify"], 2, "NAME=INTEGER"),
        (["--set", "stable=9"], 2, "from 0 to 2"),
        (["-t", "0"], 2, "workers"),
        (["-t", "1", "-", "2"], 2, "twice"),
        (["absent.cnf"], 1, "absent.cnf"),
        (["--proof", "no/folder/proof"], 1, "can't write the proof"),
        (["--stats", "no/folder/stats"], 1, "can't write the statistics"),
        (["check", "-", "absent.drat"], 1, "absent.drat"),
    ],
)
def test_an_error_is_one_line_and_no_answer(tmp_path, arguments, code, cause):
    run = run_command(*arguments, cwd=tmp_path, input=TRIVIAL)
    assert (run.returncode, run.stdout, len(run.stderr.splitlines())) == (code, "", 1)
    assert cause in run.stderr


def test_check_verifies_our_proof_and_rejects_half_of_it(tmp_path):
    families.write_dimacs(families.van_der_waerden(46, (3, 7)), tmp_path / "f.cnf")
    assert run_command("f.cnf", "--proof", "p", "--proof-format", "text", cwd=tmp_path).returncode == 20
    run = run_command("check", "f.cnf", "p", cwd=tmp_path)
    assert (run.returncode, answers(run.stdout)) == (0, ["s VERIFIED"])
    lines = (tmp_path / "p").read_text().splitlines(keepends=True)
    (tmp_path / "p").write_text("".join(lines[len(lines) // 2 :]))
    run = run_command("check", "f.cnf", "p", cwd=tmp_path)
    assert (run.returncode, answers(run.stdout)) == (1, ["s NOT VERIFIED"])


def test_the_manual_has_the_table_that_the_command_prints(tmp_path):
    table = run_command("options", "--markdown", cwd=tmp_path).stdout
    assert all(f"`{name}`" in table for name in OPTIONS)
    assert table in (PROJECT / "docs/options.md").read_text()


def test_solving_on_threads_never_imports_ray(tmp_path):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:]]
    run = subprocess.run(command, input=TRIVIAL, capture_output=True, text=True, cwd=tmp_path)
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "numpy" in imported
    assert "ray" not in imported


def test_the_example_splits(tmp_path):
    formula = subprocess.check_output(
        [sys.executable, PROJECT / "examples/van_der_waerden.py", "97", "3", "10"], text=True
    )
    assert run_command("--mode", "tree", "--stats", "stats", cwd=tmp_path, input=formula).returncode == 20
    assert json.loads((tmp_path / "stats").read_text())["splits"] > 0


def processes():
    """The parent and the session of each."""
    found = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, parent, _, session = path.read_text().rpartition(")")[2].split()[:4]
        except OSError:
            continue
        if state != "Z":
            found[int(path.parent.name)] = int(parent), int(session)
    return found


def sessions_of(pid):
    """A private Ray instance has its own."""
    return {pid} | {session for parent, session in processes().values() if parent == pid}


def members(sessions):
    return [pid for pid, (_, session) in processes().items() if session in sessions]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("moment", ["on threads", "on Ray", "while Ray starts"])
def test_a_signal_gives_unknown_and_leaves_no_process(tmp_path, moment, number):
    executor = [] if moment == "on threads" else ["--ray", "local"]
    families.write_dimacs(families.uniform_random(3, 600, 3000, 1), tmp_path / "f.cnf")
    command = [*COMMAND, "f.cnf", "-t", "2", "--stats", "stats", "--timeout", "100", *executor]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as process:
        if moment == "while Ray starts":
            while len(members(sessions_of(process.pid))) < 3 and process.poll() is None:
                time.sleep(0.01)
        else:
            next(line for line in process.stdout if "root rounds" in line)
        sessions = sessions_of(process.pid)
        running = members(sessions)
        # A terminal sends Ctrl-C to the whole process group.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        output, errors = process.communicate(timeout=60)
    assert (process.returncode, answers(output), errors) == (0, ["s UNKNOWN"], "")
    assert json.loads((tmp_path / "stats").read_text())["status"] == "UNKNOWN"
    assert (len(running) > 1, members(sessions)) == (bool(executor), [])


@needs_shared
def test_the_sample_files_give_their_expected_results(tmp_path):
    rows = [line.split("\t") for line in (SHARED / "dimacs/expected.tsv").read_text().splitlines()[1:]]
    assert rows
    for name, code, model, message in rows:
        run = run_command("-q", SHARED / "dimacs" / name, cwd=tmp_path)
        assert run.returncode == int(code), name
        assert not model or printed_model(run.stdout) == [*map(int, model.split()), 0], name
        assert [line.split(": ")[1] for line in run.stderr.splitlines()] == message.split(":")[
            : bool(message)
        ], name


@pytest.mark.parametrize(("size", "lengths", "is_brief"), [(9, (3, 3), True), (97, (3, 10), False)])
def test_a_small_easy_file_starts_no_job_and_any_warns_once(tmp_path, size, lengths, is_brief):
    families.write_dimacs(families.van_der_waerden(size, lengths), file := tmp_path / "f.cnf")
    file.write_text(file.read_text() + "1 2 0\n")
    done = run_command(file, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("warning"), "one worker" in done.stdout) == (20, 1, is_brief)
