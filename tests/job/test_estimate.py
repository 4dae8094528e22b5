"""`estimate` and the time left. How close they come is a benchmark's matter."""

import json
import time
from dataclasses import replace

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import run_command
from tests.unreliable import Unreliable, solve_on
from treengeling.common.messages import Role, SliceEnded
from treengeling.common.settings import SampleSettings, Settings
from treengeling.engine.engine import Engine
from treengeling.job.estimation import EstimateQuestion
from treengeling.job.job import Job

HARD = families.uniform_random(3, 450, 2000, 1)
STEPS_PER_SECOND = 1e8


class TimedBySteps(Unreliable):
    """A slice takes a fixed time for each step, so no figure depends on the machine's speed."""

    core_seconds = 0.0

    def run_command(self, worker, command):
        event = super().run_command(worker, command)
        if isinstance(event, SliceEnded):
            event = replace(event, core_seconds=event.steps / STEPS_PER_SECOND)
            self.core_seconds += event.core_seconds
        return event


def sample(clauses, slices, **options):
    """It ends after so many slices, and not at a time."""
    executor, question = TimedBySteps(0, 2, stop_after=slices), EstimateQuestion()
    engine = Engine(executor)
    try:
        executor.job = Job(clauses, SampleSettings(options=options), question, engine=engine)
        result = executor.job.run()
    finally:
        engine.close()
    return question.estimate(result), result.stats, executor


def test_a_larger_formula_of_a_family_costs_more_and_has_a_larger_proof():
    small, large = (sample(families.uniform_random(3, size, 9 * size // 2, 1), 150)[0] for size in (380, 560))
    for estimate in small, large:
        assert estimate.serial_seconds < estimate.seconds_on(64) < estimate.seconds_on(1) / 10
    assert large.core_seconds > 30 * small.core_seconds
    assert large.proof_bytes > 30 * small.proof_bytes > 0
    assert large.mode == "lookahead"


def test_the_interval_holds_the_cost_of_its_formula_and_not_that_of_another():
    intervals, costs = [], []
    for size in 270, 350:
        formula, solving = families.uniform_random(3, size, 9 * size // 2, 1), TimedBySteps(0, 2)
        estimate = sample(formula, 25)[0]
        assert (estimate.status, solve_on(solving, formula).status) == (tg.Status.UNKNOWN, tg.Status.UNSAT)
        intervals.append((estimate.low - estimate.serial_seconds, estimate.high - estimate.serial_seconds))
        costs.append(solving.core_seconds)
    holds = [[low < cost < high for cost in costs] for low, high in intervals]
    assert holds == [[True, False], [False, True]]


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (
            tg.Estimate(7321.5, 1234.5, 4e7, 1_234_567_890, "tree", 0.1),
            "2 core-h, likely between 1,200 core-s and 11,000 core-h, proof 1.2 GB, mode tree",
        ),
        (tg.Estimate(None, 61.2, None, None, "auto", 0.1), "no end in sight, at least 61 core-s, mode auto"),
        (
            tg.Estimate(0.123, 0.06, 0.25, 0, "walk", 0.1, tg.Status.SAT),
            "solved as SAT in 0.12 core-s, mode walk",
        ),
    ],
)
def test_an_estimate_reads_well(estimate, text):
    assert repr(estimate) == f"<Estimate: {text}>"


def test_every_worker_of_a_sample_gets_a_scout_with_paths_of_its_own():
    commands = sample(HARD, 40)[2].commands
    seeds = [one.setup.seed for one in commands if getattr(one, "setup", None) and one.role is Role.SCOUT]
    assert len(seeds) == len(set(seeds)) == 2


def test_without_an_end_in_sight_there_is_only_a_lower_bound():
    estimate, stats, executor = sample(families.uniform_random(3, 3000, 13_500, 1), 12)
    assert (estimate.core_seconds, estimate.high, estimate.proof_bytes, estimate.seconds_on(8)) == (None,) * 4
    assert estimate.low - estimate.serial_seconds == pytest.approx(executor.core_seconds)
    assert executor.core_seconds > 0
    assert (stats.seconds_left, stats.outlook) == (None, "no estimate of the time left")


@pytest.mark.parametrize(
    ("clauses", "status"), [([[1]], "SAT"), (families.van_der_waerden(46, (3, 7)), "UNSAT")]
)
def test_a_formula_that_the_sample_solves_costs_what_it_took(clauses, status):
    began = time.monotonic()
    estimate = tg.estimate(clauses, workers=1)
    assert (estimate.status.name, estimate.proof_bytes > 0) == (status, status == "UNSAT")
    assert 0 < estimate.core_seconds <= time.monotonic() - began


def test_the_command_prints_words_or_the_attributes(tmp_path):
    families.write_dimacs(families.van_der_waerden(46, (3, 7)), tmp_path / "f.cnf")
    words = run_command("estimate", "f.cnf", "-t1", cwd=tmp_path).stdout
    assert all(word in words for word in ("unsatisfiable", "core-hours", "1 worker:", "proof:", "best mode:"))
    values = json.loads(run_command("estimate", "f.cnf", "--json", "--seconds=0", cwd=tmp_path).stdout)
    assert [values[name] for name in ("core_seconds", "high", "proof_bytes")] == [None] * 3
    assert run_command("estimate", "f.cnf", "--seconds=-1", cwd=tmp_path).returncode == 2


def test_the_statistics_have_the_time_left_that_was_last_shown():
    shown = []

    def watch(progress):
        if progress.seconds_left is not None:
            assert progress.seconds_left_low < progress.seconds_left < progress.seconds_left_high
            shown.append(progress.seconds_left)
            job.interrupt()

    job = Job(HARD, Settings(timeout=60), watch=watch)
    stats = job.run().stats
    assert shown[-1] / 3 < stats.seconds_left < 3 * shown[-1]
    assert stats.core_seconds_low < stats.core_seconds_left < stats.core_seconds_high
    assert "left, likely between" in stats.outlook
