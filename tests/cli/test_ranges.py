"""Ranges in `--split-on`."""

import pytest

from benchmarks import families
from tests.support import run_command
from treengeling.cli.cube import cube_command
from treengeling.cli.solve import solve_command


@pytest.mark.parametrize(("command", "others"), [(solve_command, []), (cube_command, ["-o", "out"])])
@pytest.mark.parametrize(
    ("text", "variables"),
    [("12,1-3,7", [12, 1, 2, 3, 7]), ("5 4-4, +2", [5, 4, 2]), ("2,1-2", [2, 1, 2]), ("", [])],
)
def test_ranges_are_spelled_out_in_their_order(command, others, text, variables):
    assert command.make_context("", [*others, "--split-on", text]).params["split_on"] == variables


def test_a_range_gives_the_cubes_of_its_variables(tmp_path):
    families.write_dimacs(families.van_der_waerden(58, (3, 8)), tmp_path / "f.cnf")
    for name, text in ("range", "30,20-22"), ("list", "30,20,21,22"):
        assert run_command("cube", "f.cnf", "-o", name, "--split-on", text, cwd=tmp_path).returncode == 0
    assert (tmp_path / "range").read_text() == (tmp_path / "list").read_text()
    assert "\na 30 20 " in (tmp_path / "range").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1-999999999999999999", "1,000,000 variables at most"),
        ("8-1", "'8-1' is no variable and no rising range"),
        ("1-9", "from 1 to 2, not 3"),
        ("0-2", "from 1 to 2, not 0"),
    ],
)
def test_a_bad_range_is_named(tmp_path, text, cause):
    done = run_command("-qt1", "--split-on", text, cwd=tmp_path, input="p cnf 2 1\n1 2 0\n")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
