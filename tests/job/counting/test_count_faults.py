"""Lost hosts, interruptions and kills change neither a count nor a list. TREENGELING_KILLS sets the runs."""

import os
import random
import shutil
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

import treengeling as tg
from benchmarks import families
from tests.job.checkpoints.test_kills import kill_midway
from tests.job.counting.cases import Case, grid_independent_sets, listed
from tests.support import COMMAND
from tests.unreliable import Unreliable
from treengeling.common.settings import Settings
from treengeling.engine.engine import Engine
from treengeling.job.checkpoints.folder import checkpoint_files
from treengeling.job.counting import parts
from treengeling.job.counting.count_question import CountQuestion, Listing
from treengeling.job.counting.stream import ModelStream
from treengeling.job.job import Job

FIXTURES = Path(__file__).parents[2] / "fixtures"
KILLS = range(*map(int, os.environ.get("TREENGELING_KILLS", "3").split(":")))
QUEENS = families.queens(8)
KILLED = [
    (lambda: families.queens(13), 73_712),
    (lambda: families.queens(14), 365_596),
    (lambda: families.independent_sets(16, 16), grid_independent_sets(16)),
]


def run_on(executor, formula, question, **settings):
    with closing(Engine(executor)) as engine:
        executor.job = Job(formula, Settings(**settings), question, engine=engine)
        with ModelStream(executor.job, question.model_queue) as stream:
            models = listed(model for rows in stream.rows() for model in rows.literals())
    return stream.result(), models


@pytest.mark.parametrize("listing", [None, Listing()])
def test_lost_hosts_late_replies_and_resumed_runs_miss_and_double_nothing(tmp_path, monkeypatch, listing):
    monkeypatch.setattr(parts, "SMALL_PART_STEPS", 1)
    late = resumed = 0
    for case in map(Case, range(40)):
        rng, options = random.Random(case.seed), case.options | {"lookahead_steps": 100}
        for stop_after in rng.randint(1, 9), rng.randint(1, 30), None, None:
            executor = Unreliable(rng.random(), rng.randint(1, 4), 0.2, stop_after)
            settings = {"options": options, "checkpoint": tmp_path / str(case.seed), "timeout": 60}
            result, models = run_on(executor, case.file(), CountQuestion(case.project, listing), **settings)
            late, resumed = late + executor.late_replies, resumed + (result.count is None)
            assert set(models) <= set(case.models) and len(set(models)) == len(models), case.seed
            if stop_after is None or result.count is not None:
                assert result.count == len(case.models), case.seed
                assert models == (case.models if listing else []), case.seed
    assert min(late, resumed) > 10


@pytest.mark.parametrize("seed", KILLS)
def test_lost_hosts_leave_a_count_of_components_right(seed):
    executor, options = Unreliable(seed, 3, 0.05), {"lookahead_steps": 20_000}
    result, _ = run_on(
        executor, families.independent_sets(9, 9), CountQuestion(), options=options, timeout=60
    )
    assert result.count == grid_independent_sets(9)
    assert result.stats.rebuilt_nodes and result.stats.counts["cache_hits"]


@pytest.mark.parametrize("seed", KILLS)
def test_a_killed_command_resumes_to_the_whole_answer(tmp_path, seed):
    rng, word = random.Random(seed), ("models", "count", "count")[seed % 3]
    families.write_dimacs(KILLED[seed % 3][0](), tmp_path / "f.cnf")
    published = KILLED[seed % 3][1]
    command = [*COMMAND, word, "f.cnf", "--checkpoint=.", "--checkpoint-every=0.03"]
    kills = [
        kill_midway([*command, f"-t{rng.randint(1, 3)}"], tmp_path, rng) for _ in range(rng.randint(1, 2))
    ]
    lines = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout.splitlines()
    models = [line for line in lines if line[0] == "v"]
    assert lines[-1] == f"c s exact arb int {published}"
    assert len(set(models)) == len(models) == published * (word == "models")
    print("\nkills", kills, *(line for line in lines if "resuming" in line))


def test_a_list_goes_on_past_an_earlier_limit(tmp_path):
    run = {"checkpoint": tmp_path, "workers": 1}
    first = listed(tg.models(QUEENS, limit=10, **run))
    assert listed(tg.models(QUEENS, limit=10, **run)) == first
    assert listed(tg.models(QUEENS, **run)) == listed(tg.models(QUEENS))


def test_a_checkpoint_serves_one_question_and_needs_its_models(tmp_path):
    assert len(list(tg.models(QUEENS, limit=10, checkpoint=tmp_path))) == 10
    for ask in tg.solve, tg.count, lambda *formula, **run: next(tg.models(*formula, project=[1], **run)):
        with pytest.raises(tg.CheckpointError, match="question"):
            ask(QUEENS, checkpoint=tmp_path)
    (tmp_path / "models").write_bytes((tmp_path / "models").read_bytes()[:300])
    with pytest.raises(tg.CheckpointError, match="does not start with the models"):
        next(tg.models(QUEENS, checkpoint=tmp_path))


@pytest.mark.parametrize("word", ["count", "models"])
def test_a_checkpoint_of_format_4_resumes(tmp_path, word):
    folder = shutil.copytree(FIXTURES / "checkpoint-4" / word, tmp_path / "copy")
    assert checkpoint_files(folder)
    question = CountQuestion(listing=Listing() if word == "models" else None)
    result, seen = run_on(Unreliable(0), folder / "formula.cnf", question, checkpoint=folder)
    assert result.stats.resumed
    assert result.count == tg.count(folder / "formula.cnf") > 0
    assert seen == (listed(tg.models(folder / "formula.cnf")) if word == "models" else [])
