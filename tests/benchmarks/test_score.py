"""The arithmetic of the score."""

from pathlib import Path

import pytest

from benchmarks.records import Outcome, Problem, Run
from benchmarks.report import Report
from benchmarks.score import Scoring, cores_busy, ratio, utilization
from benchmarks.solvers import Solver


def run(seconds, outcome=Outcome.SAT, solver="ours", **fields):
    return Run("file", solver, 0, outcome, seconds, **fields)


def test_a_time_under_a_second_counts_as_a_second():
    assert Scoring(60).score([run(0.02)]) == 1


def test_anything_but_a_right_answer_costs_twice_the_limit():
    failures = [run(60, Outcome.TIMEOUT), run(2, Outcome.CRASH), run(2, Outcome.UNKNOWN), run(2, wrong="why")]
    assert [Scoring(60).score([failure]) for failure in failures] == [120] * 4


def test_seeds_are_scored_by_their_median():
    assert Scoring(60).score([run(2), run(60, Outcome.TIMEOUT), run(5)]) == 5


def test_a_ratio_is_a_geometric_mean():
    assert ratio([8, 1], [1, 2]) == pytest.approx(2)


def test_startup_aside_takes_the_time_from_the_statistics():
    runs = [run(10, stats={"seconds": 9, "startup_seconds": 4}), run(10, stats={"seconds": 9}), run(10)]
    assert [Scoring(60, startup_aside=True).seconds(each) for each in runs] == [5, 9, 10]
    assert [Scoring(60).seconds(each) for each in runs] == [10, 10, 10]


def test_long_runs_weigh_more_in_cores_busy_and_utilization():
    runs = [
        run(1, cpu_seconds=1, stats={"utilization": 0.2}),
        run(3, cpu_seconds=6, stats={"utilization": 1}),
    ]
    assert cores_busy(runs) == pytest.approx(1.75)
    assert utilization(runs) == pytest.approx(0.8)


def test_the_best_peer_is_chosen_for_each_file(capsys):
    problem = Problem("file", Path("file.cnf"))
    solvers = [Solver(name, (), ours=name == "ours") for name in ("ours", "a", "b")]
    report = Report([problem], solvers, Scoring(60))
    report.add_row(problem, [run(1), run(2, solver="a"), run(8, solver="b")])
    report.add_row(problem, [run(1), run(8, solver="a"), run(2, solver="b")])
    report.print_score()
    rows = [line.split()[:6] for line in capsys.readouterr().out.splitlines()]
    assert ["ours", "2/2", "1.00", "0.25", "0.25", "0.50"] in rows


def test_the_score_is_also_given_with_short_times_as_they_are(capsys):
    problem = Problem("file", Path("file.cnf"))
    solvers = [Solver(name, (), ours=name == "ours") for name in ("ours", "a", "b")]
    report = Report([problem], solvers, Scoring(60))
    report.add_row(problem, [run(0.3), run(0.6, solver="a"), run(0.1, solver="b")])
    report.print_score()
    rows = [line.split()[2:6] for line in capsys.readouterr().out.splitlines() if line.startswith("ours")]
    assert rows == [["1.00"] * 4, ["1.00", "0.50", "3.00", "3.00"]]
