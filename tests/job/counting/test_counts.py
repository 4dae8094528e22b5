"""What `count` and `models` promise, from Python."""

import io
import pickle
import threading
import time
from dataclasses import replace
from itertools import islice
from types import SimpleNamespace

import pytest

import treengeling as tg
from benchmarks import families
from tests.job.counting.cases import listed
from tests.support import satisfies
from treengeling import api
from treengeling.common import deadline
from treengeling.formats.load import load_formula
from treengeling.job.counting import count_question, model_queue, parts
from treengeling.job.job import Job
from treengeling.result import decimal

ENDLESS = families.uniform_random(3, 600, 3000, 1)
MANY = [[variable, variable + 1] for variable in range(1, 300)]


def shifted(clauses, offset):
    return [[literal + offset * (1 if literal > 0 else -1) for literal in clause] for clause in clauses]


@pytest.mark.parametrize(
    ("clauses", "published"),
    [(families.queens(10), 724), (families.langford(8), 300), (families.latin_squares(4), 576)],
)
def test_published_counts_are_met(clauses, published):
    models = listed(tg.models(clauses, workers=2))
    assert tg.count(clauses, workers=2) == len(set(models)) == len(models) == published
    assert all(satisfies(model, clauses) for model in models)


def test_free_variables_and_separate_parts_are_counted_without_listing_them():
    assert tg.count(io.StringIO("p cnf 20000 1\n1 2 0\n")) == 3 << 19_998
    assert tg.count([[2 * pair + 1, 2 * pair + 2] for pair in range(500)]) == 3**500
    assert tg.count([range(1, 201)]) == 2**200 - 1
    assert (tg.count([]), tg.count([[]]), tg.count([[1, 2]], project=[])) == (1, 0, 1)
    assert (listed(tg.models([])), listed(tg.models([[]]))) == ([()], [])


@pytest.mark.parametrize(("last", "count"), [(families.queens(6), 4), (families.pigeonhole(6), 0)])
def test_parts_that_are_not_small_are_searched_in_turn(monkeypatch, last, count):
    monkeypatch.setattr(parts, "SMALL_PART_STEPS", 1)
    clauses = families.queens(8) + shifted(families.queens(7), 64) + shifted(last, 113)
    assert tg.count(clauses, workers=2, options={"root_rounds": 0}) == 92 * 40 * count


def test_clause_learning_finishes_what_backtracking_never_would():
    """Unless the last variable is true, the clauses are those of a miter."""
    miter = families.adder_miter(48)
    top = families.clauses.highest_variable(miter)
    assert tg.count([[*clause, top + 1] for clause in miter], project=[1, 2, 3, top + 1], timeout=60) == 8


def test_a_huge_count_is_printed_whole():
    for number in 0, 3**9000, 10**5000, 10**5000 - 1:
        text = decimal(number)
        assert sum(int(text[::-1][at : at + 100][::-1]) * 10**at for at in range(0, len(text), 100)) == number
        assert text == "0" or text[0] != "0"


def test_show_lines_project_and_the_argument_replaces_them():
    text = "c p show 2 0\r\np cnf 4 1\r\n1 2 3 0\r\n  C  P SHOW\t3 2 0\r\nc p showing nothing\r\n"
    assert listed(tg.models(io.StringIO(text))) == [(-2, -3), (-2, 3), (2, -3), (2, 3)]
    assert tg.count(io.StringIO(text), project=[3, 1, 2, 1]) == 7
    assert tg.count(io.StringIO("p cnf 4 1\nc p show 0\n1 0\n")) == 1


@pytest.mark.parametrize("project", [[0], [-1], [3], [1.0], [True], "12", 1, range(1, 10**18)])
@pytest.mark.parametrize("function", [tg.count, tg.models])
def test_a_bad_projection_is_refused_at_once(function, project):
    with pytest.raises(tg.OptionError, match="project"):
        function([[1, 2]], project=project)


def test_cubes_and_bad_limits_are_refused():
    with pytest.raises(tg.OptionError, match="cubes"):
        tg.count(io.StringIO("p inccnf\n1 2 0\na 1 0\n"))
    with pytest.raises(tg.OptionError, match="limit"):
        tg.models([[1]], limit=-1)


@pytest.mark.parametrize("limit", [0, 1, 91, 92, 93])
def test_a_limit_gives_that_many_at_most(limit):
    assert len(set(listed(tg.models(families.queens(8), limit=limit)))) == min(limit, 92)


def test_the_time_limit_raises():
    with pytest.raises(TimeoutError):
        tg.count(ENDLESS, timeout=0.3)
    with pytest.raises(TimeoutError):
        list(tg.models(ENDLESS, timeout=0.3))


def test_the_time_limit_s_error_has_a_true_lower_bound(monkeypatch):
    """The limit comes once a few of the 14,200 placements are found. Two free variables make 4 of each."""
    collect = model_queue.ModelQueue.collect
    jobs, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda self: jobs.append(self) or run(self))

    def collect_until_some_are_found(self, models):
        collect(self, models)
        if self.found:
            jobs[0].interrupt()

    monkeypatch.setattr(model_queue.ModelQueue, "collect", collect_until_some_are_found)
    formula = replace(load_formula(families.queens(12)), variables=146, multiplier=1000)
    with pytest.raises(TimeoutError) as raised:
        tg.count(formula, workers=1, options={"lookahead_steps": 10_000})
    error = pickle.loads(pickle.dumps(raised.value))
    assert isinstance(error, tg.CountTimeout)
    assert 0 < error.lower_bound < 14_200 * 4000 and error.lower_bound % 4000 == 0
    assert f"at least {error.lower_bound} models" in str(error)


def test_no_model_is_certain_while_a_part_waits():
    with pytest.raises(tg.CountTimeout, match="at least 0 models") as raised:
        tg.count(families.queens(17) + shifted(families.queens(18), 289), timeout=1)
    assert raised.value.lower_bound == 0


def test_a_huge_lower_bound_is_given_as_a_power_below_it():
    result = tg.solve([[1]], workers=1)
    for bound in 10**101, 10**5000 - 1, 2**100_000:
        exponent = int(str(api._time_is_up(result, bound)).split("10^")[1].split()[0])
        assert 10**exponent <= bound < 10 ** (exponent + 3)


@pytest.mark.parametrize("clauses", [MANY, families.queens(8)], ids=["searching", "all found"])
def test_the_time_limit_holds_while_the_reader_works(monkeypatch, clauses):
    models = tg.models(clauses, timeout=1000, workers=1)
    next(models)
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: time.monotonic() + 2000))
    with pytest.raises(tg.CountTimeout) as raised:
        next(models)
    assert raised.value.lower_bound >= 1


def test_a_slow_reader_holds_the_search_back_and_closing_ends_it(monkeypatch):
    threads, seen, collect = threading.active_count(), [], model_queue.ModelQueue.collect
    monkeypatch.setattr(
        model_queue.ModelQueue, "collect", lambda self, one: (seen.append(self), collect(self, one))
    )
    models = tg.models(MANY, workers=2)
    assert all(satisfies(model, MANY) for model in islice(models, 10))
    patience = time.monotonic() + 60
    while not seen[0].is_full and time.monotonic() < patience:
        time.sleep(0.01)
    time.sleep(0.5)
    most = (model_queue.MAX_WAITING_BYTES + 5 * model_queue.SLICE_BYTES) // (300 // 8)
    assert 10 < seen[0].found < most
    assert sum(1 for _ in islice(models, 2 * most)) == 2 * most
    models.close()
    assert threading.active_count() == threads


def test_a_row_that_is_no_model_is_never_listed(monkeypatch):
    join = count_question.joined_rows
    monkeypatch.setattr(count_question, "joined_rows", lambda rows, *more: join(rows[:-9] + bytes(9), *more))
    with pytest.raises(tg.InternalError, match="falsifies"):
        next(tg.models(families.queens(8)))
