"""`estimate` and the time left. How close they come is a benchmark's matter."""

import json

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import run_command
from tests.unreliable import Unreliable
from treengeling.common.messages import Role
from treengeling.common.settings import SampleSettings, Settings
from treengeling.engine.engine import Engine
from treengeling.job.estimation import EstimateQuestion
from treengeling.job.job import Job

HARD = families.uniform_random(3, 450, 2000, 1)


def sample(clauses, slices, **options):
    """It ends after so many slices, and not at a time."""
    executor, question = Unreliable(0, 2, stop_after=slices), EstimateQuestion()
    engine = Engine(executor)
    try:
        executor.job = Job(clauses, SampleSettings(options=options), question, engine=engine)
        result = executor.job.run()
    finally:
        engine.close()
    return question.estimate(result), result.stats, executor


def test_a_larger_formula_of_a_family_costs_more_and_has_a_larger_proof():
    small, large = (sample(families.uniform_random(3, size, 9 * size // 2, 1), 60)[0] for size in (380, 560))
    for estimate in small, large:
        assert estimate.low < estimate.core_seconds < estimate.high
        assert estimate.serial_seconds < estimate.seconds_on(64) < estimate.seconds_on(1) / 10
    assert large.core_seconds > 30 * small.core_seconds
    assert large.proof_bytes > 30 * small.proof_bytes > 0
    assert large.mode == "lookahead"


def test_every_worker_of_a_sample_gets_a_scout_with_paths_of_its_own():
    commands = sample(HARD, 40)[2].commands
    seeds = [one.setup.seed for one in commands if getattr(one, "setup", None) and one.role is Role.SCOUT]
    assert len(seeds) == len(set(seeds)) == 2


def test_without_an_end_in_sight_there_is_only_a_lower_bound():
    estimate, stats, _ = sample(families.uniform_random(3, 3000, 13_500, 1), 12)
    assert (estimate.core_seconds, estimate.high, estimate.proof_bytes, estimate.seconds_on(8)) == (None,) * 4
    assert 0 < estimate.low <= stats.seconds * stats.workers
    assert (stats.seconds_left, stats.outlook) == (None, "no estimate of the time left")


@pytest.mark.parametrize(
    ("clauses", "status"), [([[1]], "SAT"), (families.van_der_waerden(46, (3, 7)), "UNSAT")]
)
def test_a_formula_that_the_sample_solves_costs_what_it_took(clauses, status):
    estimate = tg.estimate(clauses)
    assert (estimate.status.name, estimate.proof_bytes > 0) == (status, status == "UNSAT")
    assert estimate.low < estimate.core_seconds < min(estimate.high, 60)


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
            shown.append(progress.seconds_left)
            job.interrupt()

    job = Job(HARD, Settings(timeout=60), watch=watch)
    stats = job.run().stats
    assert shown[-1] / 3 < stats.seconds_left < 3 * shown[-1]
    assert stats.core_seconds_low < stats.core_seconds_left < stats.core_seconds_high
    assert "left, likely between" in stats.outlook
