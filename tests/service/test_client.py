import concurrent.futures
import json
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import EAGER, PROJECT, is_satisfiable, is_verified, satisfies
from treengeling.cli.jobs import _table
from treengeling.engine.start import started_engine
from treengeling.formats.load import load_formula
from treengeling.service.records import Limits, Request
from treengeling.service.service import Service

WAERDEN = families.van_der_waerden(58, (3, 8))
ENDLESS = families.uniform_random(3, 600, 3000, 1)


@pytest.fixture
def client():
    threads = threading.active_count()
    with tg.Client(workers=2) as client:
        yield client
    until(lambda: threading.active_count() <= threads)


@contextmanager
def service_in(folder, **limits):
    with (
        started_engine(None, 1) as engine,
        closing(Service(folder, engine, Limits(**limits), True)) as service,
    ):
        yield service


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_job_is_submitted_found_and_answered(client, tmp_path):
    job = client.submit([[1, 2], [-1]], name="demo", timeout=60, stats=tmp_path / "stats")
    assert job.result(timeout=60).model.tolist() == [-1, 2]
    assert (job.done(), job.progress(), job.info().name, job.cancel()) == (True, 1, "demo", False)
    assert client.jobs() == [client.job(job.id)] == [job]
    assert json.loads((tmp_path / "stats").read_text())["status"] == "SAT"


def test_a_proof_is_saved_at_the_result_or_later(client, tmp_path, monkeypatch):
    monkeypatch.setattr("treengeling.service.files.PROOF_CHUNK", 1000)
    jobs = [client.submit(WAERDEN, proof=proof) for proof in (tmp_path / "first", True, None)]
    assert {job.result().status for job in jobs} == {tg.Status.UNSAT}
    jobs[1].save_proof(tmp_path / "second")
    assert is_verified(WAERDEN, tmp_path / "first") and is_verified(WAERDEN, tmp_path / "second")
    with pytest.raises(tg.ServiceError, match="none was asked for"):
        jobs[2].save_proof(tmp_path / "third")
    assert not (tmp_path / "third").exists()


def test_waiting_times_out_while_the_job_keeps_running_until_it_is_cancelled(client):
    job = client.submit(ENDLESS)
    with pytest.raises(concurrent.futures.TimeoutError):
        job.result(timeout=0.2)
    with pytest.raises(tg.ServiceError, match="cancel it first"):
        job.delete()
    assert (job.info().state, job.cancel(), job.done()) == ("running", True, True)
    with pytest.raises(concurrent.futures.CancelledError):
        job.result()
    job.delete()
    with pytest.raises(tg.UnknownJob):
        client.job(job.id)


def test_small_jobs_of_four_threads_come_back_right_beside_a_long_one(client):
    def run(seed):
        clauses = families.uniform_random(3, 80, 340, seed)
        return clauses, client.submit(clauses).result(timeout=60)

    long = client.submit(ENDLESS, options={"portfolio_steps": 500_000, "lookahead_steps": 500_000})
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        for clauses, result in pool.map(run, range(60)):
            assert result.status is (tg.Status.SAT if is_satisfiable(clauses) else tg.Status.UNSAT)
            assert result.model is None or satisfies(result.model, clauses)
    assert not long.done()


def test_a_job_that_runs_out_of_memory_fails_alone(client):
    greedy = client.submit(families.factoring(2**44 - 17), options={"node_memory": 1})
    other = client.submit(WAERDEN, mode="tree", options=EAGER)
    with pytest.raises(tg.JobFailed, match="MemoryError"):
        greedy.result(timeout=60)
    assert other.result(timeout=60).status is tg.Status.UNSAT


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({"formula": [[1, 0]]}, tg.FormulaError),
        ({"priority": 11}, tg.OptionError),
        ({"name": "x" * 201}, tg.OptionError),
        ({"name": 7}, tg.OptionError),
        ({"mode": "fast"}, tg.OptionError),
        ({"proof": "no/such/folder"}, tg.OutputError),
    ],
)
def test_a_bad_submission_is_refused_at_once(client, arguments, error):
    with pytest.raises(error):
        client.submit(**{"formula": [[1]]} | arguments)
    assert client.jobs() == []


def test_names_and_ids_are_only_ever_text(tmp_path):
    names = ["../../escape", "'); DROP TABLE jobs; --", "two\nrows \x1b[2J", "ünï\0"]
    with tg.Client(workers=1, state=tmp_path / "state") as client:
        for name in names:
            client.submit([[1], [-1]], name=name, proof=True).result()
        infos = client.infos()
        for other in ("..", "../jobs.sqlite", "", "\ud800", 1):
            with pytest.raises(tg.UnknownJob):
                client.job(other)
    assert [info.name for info in infos] == names
    assert {path.name for path in tmp_path.rglob("*")} == {
        "state",
        "lock",
        "jobs.sqlite",
        "events.jsonl",
        "jobs",
        "proof",
        "report.html.gz",
    } | {info.id for info in infos}
    assert [row.isprintable() for row in _table(infos).split("\n")] == [True] * 5


def test_the_limits_refuse_and_the_queue_goes_by_priority(tmp_path):
    endless = load_formula(ENDLESS)
    with service_in(tmp_path, max_literals=endless.literals.size, max_queue=3, max_running=1) as service:
        with pytest.raises(tg.ServiceError, match="the limit is 12000"):
            service.submit("large", load_formula([*ENDLESS, [1]]), Request())
        with pytest.raises(tg.ServiceError, match="malformed"):
            service.submit("path", str(tmp_path / "f.cnf"), Request())
        first, low, high = (service.submit(str(rank), endless, Request(priority=rank)) for rank in (0, 1, 2))
        assert service.submit("1", endless, Request()) == low
        with pytest.raises(tg.ServiceError, match="queue is full"):
            service.submit("more", endless, Request())
        service.cancel(first)
        assert [service.info(job).state for job in (low, high)] == ["queued", "running"]
        assert service.cancel(low)


def test_a_later_client_goes_on_with_the_jobs_of_a_state_folder(tmp_path):
    formula = families.van_der_waerden(77, (3, 9))
    with tg.Client(workers=1, state=tmp_path) as client:
        with pytest.raises(tg.CheckpointError, match="in use"):
            tg.Client(state=tmp_path)
        client.submit(ENDLESS, priority=3)
        job = client.submit(formula, mode="tree", proof=True, options=EAGER)
        until(lambda: job.progress() > 0)
    with pytest.raises(tg.ServiceError, match="closed"):
        job.progress()
    with tg.Client(workers=2, state=tmp_path) as client:
        client.jobs()[0].cancel()
        assert client.job(job.id).result(timeout=60).stats.resumed
        client.job(job.id).save_proof(tmp_path / "proof")
    assert is_verified(formula, tmp_path / "proof")


def test_a_job_that_ran_out_of_time_can_be_resumed(tmp_path):
    with tg.Client(workers=1, state=tmp_path) as client:
        job = client.submit(ENDLESS, timeout=0.5)
        first = job.result()
        job.resume(timeout=0.5)
        second = job.result()
    assert (first.status, second.status, second.stats.resumed) == (tg.Status.UNKNOWN, tg.Status.UNKNOWN, True)
    assert second.stats.propagations > first.stats.propagations


def test_a_job_under_which_the_service_keeps_dying_is_failed(tmp_path):
    with service_in(tmp_path) as service:
        job = service.submit("token", load_formula(ENDLESS), Request())
    with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as table, table:
        table.execute("UPDATE jobs SET state = 'running', starts = 5")
    with service_in(tmp_path) as service, pytest.raises(tg.JobFailed, match="died 5 times"):
        service.result(job)


def test_a_program_that_forgets_to_close_its_client_ends(tmp_path):
    program = f"import treengeling as tg; tg.Client().submit({ENDLESS})"
    run = subprocess.run([sys.executable, "-"], input=program, capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stderr) == (0, "")


def test_a_state_folder_of_format_2_opens_whole(tmp_path):
    state = shutil.copytree(PROJECT / "tests/fixtures/state-2", tmp_path / "state")
    with tg.Client(workers=1, state=state) as client:
        stats = client.jobs()[0].result(timeout=60).stats
    assert (stats.status, stats.resumed, stats.cubes_cover) == ("UNSAT", True, False)


def test_a_fault_in_one_job_s_scheduler_fails_it_alone(client, monkeypatch):
    monkeypatch.setattr("treengeling.scheduler.lookahead_tree.LookaheadTree.next_slices", None)
    other = client.submit(ENDLESS, mode="portfolio")
    with pytest.raises(tg.JobFailed, match="TypeError"):
        client.submit(ENDLESS, mode="lookahead").result(timeout=60)
    assert client.submit(WAERDEN, mode="tree").result(timeout=60).status is tg.Status.UNSAT
    assert not other.done()
