import json
import signal
import subprocess
from decimal import Decimal

import pytest

from benchmarks import families
from tests.support import COMMAND, run_command

MANY = [[variable, variable + 1] for variable in range(1, 100)]


def run(folder, text, *arguments):
    (folder / "f.cnf").write_text(text)
    done = run_command(*arguments, "f.cnf", "-q", cwd=folder)
    return done.returncode, done.stdout.splitlines() or done.stderr


@pytest.mark.parametrize(
    ("text", "kind", "count"),
    [
        ("p cnf 70 1\n1 2 0\n", "mc", 3 << 68),
        ("p cnf 1 2\n1 0\n-1 0\n", "mc", 0),
        ("p cnf 3 1 2\nc t pmc\nc p show 1 2 0\n1 2 0\n", "pmc", 3),
        ("p cnf 2 1\nc ind 1 2 0\n1 2 0\nc MUST MULTIPLY BY 2**2000\n", "pmc", 3 << 2000),
    ],
    ids=["plain", "none", "projected", "beyond floats"],
)
def test_a_count_is_printed_as_in_the_competition(tmp_path, text, kind, count):
    code, (answer, type_line, estimate, exact) = run(tmp_path, text, "count")
    assert (code, answer) == ((10, "s SATISFIABLE") if count else (20, "s UNSATISFIABLE"))
    assert (type_line, exact) == (f"c s type {kind}", f"c s exact arb int {count}")
    assert estimate.rsplit(" ", 1)[0] == "c s log10-estimate"
    assert float(estimate.split()[-1]) == pytest.approx(float(Decimal(count).log10()))


def test_a_count_takes_a_projection_and_writes_statistics(tmp_path):
    lines = run(tmp_path, "p cnf 9 1\nx1 2 9 0\n", "count", "--project=1-2,9", "--stats=s")[1]
    assert (lines[1], lines[-1]) == ("c s type pmc", "c s exact arb int 4")
    assert json.loads((tmp_path / "s").read_text())["status"] == "SAT"


def test_only_a_whole_list_ends_with_its_count(tmp_path):
    code, lines = run(tmp_path, "c p show 1 10 0\np cnf 10 1\n1 10 0\n", "models")
    assert (code, lines[3:]) == (10, ["s SATISFIABLE", "c s exact arb int 3"])
    assert sorted(lines[:3]) == ["v -1 10 0", "v 1 -10 0", "v 1 10 0"]
    code, lines = run(tmp_path, "p cnf 99 0\n", "models", "--limit=2")
    assert (code, len(set(lines)), lines[2:]) == (10, 3, ["s SATISFIABLE"])


@pytest.mark.parametrize("flag", ["--project=3", "--project=0", "--project=2-1", "--project=", "--limit=0"])
def test_wrong_usage_is_one_line(tmp_path, flag):
    code, error = run(tmp_path, "p cnf 2 1\n1 2 0\n", "models", flag)
    assert (code, error.count("\n")) == (2, 1)
    assert flag[2:7] in error


def test_a_file_named_like_the_command_is_still_solved(tmp_path):
    (tmp_path / "count").write_text("p cnf 1 1\n1 0\n")
    assert run_command("count", "-q", cwd=tmp_path).stdout == "s SATISFIABLE\nv 1 0\n"


@pytest.mark.parametrize("ending", ["signal", "closed pipe"])
def test_an_endless_list_ends_between_two_lines(tmp_path, ending):
    families.write_dimacs(MANY, tmp_path / "f.cnf")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "models", "-q", "f.cnf"], cwd=tmp_path, text=True, **pipes) as process:
        lines = [process.stdout.readline()]
        if ending == "signal":
            process.send_signal(signal.SIGTERM)
            lines += process.stdout.readlines()
            assert (process.wait(60), lines.pop()) == (0, "s UNKNOWN\n")
        else:
            process.stdout.close()
            assert (process.wait(60), process.stderr.read().count("Broken pipe")) == (1, 1)
    assert {len(line.split()) for line in lines} == {102}
