"""Files with XOR lines, through each way in."""

import io
import random
import sys
from itertools import product

import numpy as np
import pytest

import treengeling as tg
from tests.support import PROJECT, run_command, satisfies
from treengeling.core.pooled import StopFlag
from treengeling.formats.constraints import plain
from treengeling.formats.constraints.polling import ITEMS_PER_POLL
from treengeling.formats.load import load_formula
from treengeling.job import clock
from treengeling.job.root import completed
from treengeling.service.files import JobFiles

SAMPLE = "p cnf 3 2\n1 0\nx1 2 -3 0\n"


def text_of(variables, clauses, xors, rng):
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    lines += [rng.choice(("x", "x ", " X")) + " ".join(map(str, [*xor, 0])) for xor in xors]
    rng.shuffle(lines)
    return io.StringIO("\n".join([f"p cnf {variables} {len(lines)}", *lines]))


def fits(model, clauses, xors):
    return satisfies(model, clauses) and all(sum(one in model for one in xor) % 2 for xor in xors)


def test_answers_and_models_are_those_of_brute_force():
    answers = set()
    for seed in range(60):
        rng = random.Random(seed)
        clauses, xors = (
            [[rng.choice((-1, 1)) * rng.randint(1, 8) for _ in range(rng.randint(1, most))] for _ in range(5)]
            for most in (5, 11)
        )
        models = [list(one) for one in product(*((-v, v) for v in range(1, 9))) if fits(one, clauses, xors)]
        result = tg.solve(text_of(8, clauses, xors, rng), workers=1)
        assert result.model.tolist() in models if models else result.status is tg.Status.UNSAT, seed
        assert sorted(tg.Solver(text_of(8, clauses, xors, rng)).enum_models()) == models, seed
        assert tg.count(text_of(8, clauses, xors, rng), workers=1) == len(models), seed
        simple = tg.simplify(text_of(8, clauses, xors, rng))
        model = tg.solve(simple.clauses, workers=1).model
        assert simple.extend(model).tolist() in models if models else model is None, seed
        answers.add(bool(models))
    assert answers == {True, False}


@pytest.mark.parametrize("rows", [150, 230])
def test_a_linear_system_needs_no_search(rows):
    rng = random.Random(rows)
    xors = [[rng.choice((-1, 1)) * one for one in rng.sample(range(1, 201), 21)] for _ in range(rows)]
    result = tg.solve(text_of(200, [], xors, rng), workers=1, timeout=60)
    assert fits(result.model.tolist(), [], xors) if rows < 200 else result.status is tg.Status.UNSAT
    assert result.stats.conflicts < 1000


def test_dense_lines_beside_clauses_need_little_search():
    rng = random.Random(0)
    clauses, xors = (
        [[rng.choice((-1, 1)) * one for one in rng.sample(range(1, 301), size)] for _ in range(number)]
        for size, number in ((3, 60), (100, 280))
    )
    result = tg.solve(text_of(300, clauses, xors, rng), workers=1, timeout=60)
    assert fits(result.model.tolist(), clauses, xors)
    assert result.stats.conflicts < 50_000


@pytest.mark.parametrize("shape", ["one long line", "two long lines", "many short lines"])
def test_encoding_polls_all_along(shape):
    """Work is measured in calls of functions, so that the machine's speed doesn't matter."""
    size = 60_000
    lines = {
        "one long line": [range(1, size)],
        "two long lines": [range(1, size // 2), range(2, size // 2)],
        "many short lines": [range(first, first + 3) for first in range(1, size // 3)],
    }[shape]
    formula = load_formula(text_of(size, [], lines, random.Random(0)), xors=True)
    calls = [0]  # between two polls

    def count_call(*_):
        calls[-1] += 1

    sys.setprofile(count_call)
    try:
        plain.encode(formula, lambda: calls.append(0))
    finally:
        sys.setprofile(None)
    assert max(calls) < 20 * ITEMS_PER_POLL < sum(calls) / 5


@pytest.mark.parametrize("ask", [tg.solve, tg.count, tg.estimate])
def test_every_question_sees_its_limit_while_it_encodes(monkeypatch, ask):
    class Stop(Exception):
        pass

    clauses = []

    def endless_parity(*_):
        while len(clauses) < 10 * ITEMS_PER_POLL:
            clauses.append([1])
            yield [1]

    def stop_once_encoding(_):
        if clauses:
            raise Stop

    monkeypatch.setattr(plain, "parity", endless_parity)
    monkeypatch.setattr(clock, "WATCH_SECONDS", 0)
    with pytest.raises(Stop):
        ask(io.StringIO(SAMPLE), workers=1, progress=stop_once_encoding)
    assert len(clauses) == ITEMS_PER_POLL


def test_loose_variables_are_completed_from_the_user_s_variables_alone():
    formula = load_formula([[1, 2], [-2, 3], [-3, -4], [-1]])
    model = completed(formula, np.array([-1, -2], np.int32), np.array([2], np.int32), StopFlag())
    assert model.tolist() == [-1, 2, 3, -4]


def test_a_model_is_checked_against_the_lines_themselves(monkeypatch):
    monkeypatch.setattr(plain, "parity", lambda *_: [[2], [-3], [-1]])
    with pytest.raises(tg.InternalError, match="XOR line 1"):
        tg.solve(io.StringIO("p cnf 3 1\nx1 2 -3 0\n"))


def test_a_checkpoint_knows_them_from_clauses_and_from_other_lines(tmp_path):
    text = "p cnf 6 1\nx1 2 3 4 5 6 0\n"
    first, again = (tg.solve(io.StringIO(text), checkpoint=tmp_path) for _ in range(2))
    assert again.stats.resumed and again.model.tolist() == first.model.tolist()
    for other in text.replace("x", ""), text.replace("x1", "x-1"):
        with pytest.raises(tg.CheckpointError):
            tg.solve(io.StringIO(other), checkpoint=tmp_path)


def test_the_service_and_a_stored_map_heed_them(tmp_path):
    with tg.Client() as client:
        assert client.submit(io.StringIO(SAMPLE)).result().model.tolist() in ([1, 2, -3], [1, -2, 3])
        with pytest.raises(tg.FormulaError, match="XOR lines"):
            client.submit(io.StringIO(SAMPLE), certify=True)
    tg.simplify(io.StringIO(SAMPLE), freeze=[1, 2, 3], map=tmp_path / "map")
    with pytest.raises(tg.ModelError, match="XOR line 1"):
        tg.extend(tmp_path / "map", [1, 2, 3])


def test_a_stored_formula_of_version_2_opens():
    stored = JobFiles(PROJECT / "tests/fixtures", False).formula("stored-formula-2")
    assert stored == load_formula(io.StringIO(SAMPLE), xors=True)


@pytest.mark.parametrize(
    "arguments", [["f", "--proof", "p"], ["f", "--certify"], ["cube", "f", "-o", "c"], ["check", "f", "f"]]
)
def test_what_other_tools_could_not_read_is_refused(tmp_path, arguments):
    (tmp_path / "f").write_text(SAMPLE)
    run = run_command(*arguments, cwd=tmp_path)
    assert (run.returncode, "XOR lines" in run.stderr, "s SAT" in run.stdout) == (1, True, False)
