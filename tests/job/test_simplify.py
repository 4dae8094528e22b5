"""`simplify` and `extend`. TREENGELING_SIMPLIFY_CASES sets the number of random formulas, or FIRST:END."""

import io
import os
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest
from pysat.solvers import Cadical153

import treengeling as tg
from benchmarks import families
from tests.random_cases import random_case
from tests.support import PROJECT, is_satisfiable, run_command, satisfies
from treengeling.formats.models.answers import read_answer
from treengeling.job.checkpoints.container import write_container

SEEDS = range(*map(int, os.environ.get("TREENGELING_SIMPLIFY_CASES", "300").split(":")))
FIXTURE = PROJECT / "tests/fixtures/map-1"


def test_frozen_variables_keep_their_meaning_and_every_model_extends():
    totals = Counter()
    for seed in SEEDS:
        clauses, options, rng = random_case(seed)
        if rng.random() < 0.3:
            clauses = [clause for clause in clauses if rng.random() < 0.8]
        variables = sorted({abs(literal) for clause in clauses for literal in clause})
        frozen = rng.sample(variables, min(rng.choice((0, 1, 3)), len(variables)))
        simple = tg.simplify(clauses, freeze=frozen, options=options)
        totals.update(new=simple.nv > max(variables, default=0), left=any(simple.clauses))
        for values in product(*((variable, -variable) for variable in frozen)):
            units = [[literal] for literal in values]
            has_model = is_satisfiable(clauses + units)
            assert is_satisfiable(simple.clauses + units) == has_model, seed
            totals[has_model] += 1
            if has_model:
                with Cadical153(bootstrap_with=simple.clauses + units) as solver:
                    solver.set_phases([rng.choice((-1, 1)) * one for one in range(1, simple.nv + 1)])
                    assert solver.solve()
                    assert satisfies(simple.extend(solver.get_model()), clauses + units), seed
    assert min(totals[name] for name in (True, False, "new", "left")) > 5


def test_symmetry_is_broken_for_the_other_solver():
    assert tg.simplify(families.pigeonhole(13, 12), options={"cardinality": 0}).clauses == [[]]


def test_the_commands_take_a_model_back(tmp_path):
    clauses = families.schur(4, 30)
    families.write_dimacs(clauses, tmp_path / "f.cnf")
    run = run_command("simplify", "f.cnf", "-o", "s.cnf.xz", "--map", "m", "--freeze", "1,3-5", cwd=tmp_path)
    assert run.returncode == 0
    run = run_command("extend", "m", cwd=tmp_path, input=run_command("s.cnf.xz", cwd=tmp_path).stdout)
    assert run.returncode == 10
    assert satisfies(read_answer(io.StringIO(run.stdout)).literals, clauses)
    run = run_command("extend", "m", cwd=tmp_path, input="UNSAT\n")
    assert (run.returncode, run.stdout.splitlines()[-1]) == (20, "s UNSATISFIABLE")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "f.cnf", "--map", "m"], "overwrite"),
        (["-o", "s", "--map", "f.cnf"], "overwrite"),
        (["-o", "s", "--map", "s"], "overwrite"),
        (["-o", "s", "--map", "m", "--freeze", "2-1"], "rising range"),
        (["-o", "s", "--map", "m", "--freeze", "1-99999999999"], "from 1 to 2, not 3"),
    ],
)
def test_wrong_usage_changes_no_file(tmp_path, arguments, message):
    (tmp_path / "f.cnf").write_text(text := "p cnf 2 1\n1 2 0\n")
    run = run_command("simplify", "f.cnf", *arguments, cwd=tmp_path)
    assert (run.returncode, message in run.stderr) == (2, True)
    assert [file.read_text() for file in tmp_path.iterdir()] == [text]


def test_a_file_named_like_the_commands_is_still_solved(tmp_path):
    for name in "simplify", "extend":
        (tmp_path / name).write_text("p cnf 1 1\n1 0\n")
    for arguments in ["simplify"], ["extend", "1"], ["extend", "--timeout", "9"], ["simplify", "-a", "4"]:
        assert run_command(*arguments, cwd=tmp_path).returncode == 10
    assert run_command("simplify", "extend", "-o", "s", "--map", "m", cwd=tmp_path).returncode == 0
    assert run_command("extend", "m", cwd=tmp_path, input="v 0").stdout == "s SATISFIABLE\nv 1 0\n"


@pytest.mark.parametrize(
    "text", ["c x\ns SATISFIABLE\nv 1\nv -2 0\n", "SAT\r\n1 -2 0\r\n", "\ufeff1 -2", "v 1 -2\ns SATISFIABLE"]
)
def test_models_are_read_as_solvers_print_them(text):
    assert read_answer(io.BytesIO(text.encode())) == (tg.Status.SAT, [1, -2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no model"),
        ("s SATISFIABLE\n", "no model"),
        ("s UNSATISFIABLE\n", "answer is UNSAT"),
        ("SAT\nUNSAT\n", "contradicts"),
        ("v 1 x 0", "no literal"),
        ("v 1 0\nv 2 0", "one model"),
        ("v 1 -1 0", "both true and false"),
        ("v 1 7 0", "variable 7"),
        ("v -1 -2 0", "clause 1 of the input"),
    ],
)
def test_a_bad_model_is_named(tmp_path, text, message):
    tg.simplify([[1, 2]], freeze=[1, 2], map=tmp_path / "map")
    (tmp_path / "model").write_text(text)
    with pytest.raises(tg.ModelError, match=message):
        tg.extend(tmp_path / "map", tmp_path / "model")


@pytest.mark.parametrize(
    ("version", "change", "steps", "message"),
    [
        (3, {}, [], "later release"),
        (1, {"kind": "checkpoint"}, [], "another purpose"),
        (1, {"variables": 1.0}, [], "numbers of variables"),
        (1, {}, [1], "malformed"),
        (1, {}, [-(2**31), 0], "unknown variable"),
    ],
)
def test_a_forged_map_is_refused(tmp_path, version, change, steps, message):
    fields = {"kind": "map", "input_variables": 1, "variables": 1} | change
    arrays = {"input": np.array([1, 0], np.int32), "steps": np.array(steps, np.int32)}
    write_container(tmp_path / "map", version, fields, arrays)
    with pytest.raises(tg.CheckpointError, match=message):
        tg.extend(tmp_path / "map", [1])


def test_a_damaged_map_is_refused(tmp_path):
    rng, whole = random.Random(0), (FIXTURE / "map").read_bytes()
    for place in rng.sample(range(len(whole)), 20):
        (tmp_path / "map").write_bytes(whole[:place] + whole[place + 1 :])
        with pytest.raises(tg.CheckpointError, match="no usable map"):
            tg.extend(tmp_path / "map", [])


def test_a_map_of_format_1_opens():
    model = tg.extend(FIXTURE / "map", tg.solve(FIXTURE / "simple.cnf").model)
    clauses = [
        list(map(int, line.split()[:-1])) for line in (FIXTURE / "input.cnf").read_text().splitlines()[1:]
    ]
    assert satisfies(model, clauses)


def test_a_simplified_formula_reads_well():
    chain = [[-variable, variable + 1] for variable in range(1, 2000)]
    assert repr(tg.simplify(chain)).endswith(
        " over 2,000 variables, from 1,999 clauses over 2,000 variables>"
    )
    assert repr(tg.simplify([*chain, [1], [-2000]])).startswith(
        "<Simplified to the empty clause, from 2,001 "
    )
