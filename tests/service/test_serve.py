"""`serve --http` as a process that is stopped and killed, and as an actor on Ray."""

import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click
import pytest

import treengeling as tg
from benchmarks import families, service_load
from benchmarks.server import Endpoint, Server
from tests.service.test_client import ENDLESS, until
from tests.support import EAGER, is_verified
from treengeling.cli.jobs import jobs_command
from treengeling.cli.serve import serve_command
from treengeling.executors.ray_connection import ray_connection


def serve(*arguments):
    serve_command.main(list(map(str, arguments)), standalone_mode=False)


def test_sigterm_writes_checkpoints_and_a_waiting_client_outlasts_it(tmp_path):
    with Server(tmp_path / "state") as server, ThreadPoolExecutor() as pool, server.client() as client:
        job = client.submit(ENDLESS, mode="tree", options=EAGER)
        waiting = pool.submit(job.result)
        until(lambda: job.info().seconds > 0.5)
        assert "/ray/" not in Path(f"/proc/{server.process.pid}/maps").read_text()
        assert server.stop(signal.SIGTERM) == 0
        assert len(list(server.state.glob("jobs/*/checkpoints/checkpoint-*"))) == 2
        assert [path.name for path in server.state.glob("jobs.sqlite*")] == ["jobs.sqlite"]
        server.start()
        until(lambda: job.info().seconds > 0.5)
        assert not waiting.done()
        job.cancel()
        assert isinstance(waiting.exception(60), tg.JobCancelled)
        job.resume(timeout=0.3)
        assert job.result().stats.earlier_seconds > 0.5


def test_no_job_is_lost_or_doubled_when_the_server_is_killed(tmp_path):
    with Server(tmp_path / "state") as server:
        outcome = service_load.run_load(server, clients=5, jobs=30, kills=2)
    assert (outcome.faults, outcome.kills) == ([], 2)


def test_the_load_benchmark_sees_lost_doubled_and_wrong_jobs():
    with tg.Client(workers=1) as client:
        jobs = [client.submit([[-1], *service_load.small_formula(0)[:1]], name="small 0") for _ in range(2)]
        results = {0: (jobs[0].id, jobs[0].result())}
        assert service_load.faults_in(client.infos(), results, 2) == [
            "job 0 is there 2 times",
            "job 1 is there 0 times",
            "job 0 has a wrong answer",
        ]


@pytest.mark.parametrize(
    "line",
    [
        "--local --state s",
        "--local --ray auto --state s --http 0",
        "--local --stop",
        "--local --state s --http localhost",
        "--local --state s --http 70000",
    ],
)
def test_wrong_usage_starts_nothing(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises((click.UsageError, tg.OptionError)):
        serve(*line.split())
    assert list(tmp_path.iterdir()) == []


def test_a_command_takes_one_way_to_the_service():
    with pytest.raises(click.UsageError, match="either --ray or --url"):
        jobs_command.main(["--ray", "local", "--url", "http://127.0.0.1:1"], standalone_mode=False)


def test_a_port_in_use_is_named_before_any_job_starts(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(tg.ServiceError, match="in use"):
        serve("--local", "--state", tmp_path / "state", "--http", other.getsockname()[1])
    assert list(tmp_path.iterdir()) == []


def test_on_ray_the_same_jobs_are_served_both_ways(tmp_path, capsys):
    formula = families.schur(3, 14)
    with ray_connection("local", 1):
        serve("--state", tmp_path / "state", "--http", 0)
        server = Endpoint(tmp_path / "state", int(capsys.readouterr().out.split(":")[2].split()[0]))
        with server.client() as by_http, tg.Client("auto") as by_ray:
            job = by_http.submit(formula, proof=tmp_path / "proof")
            assert job.result(60).stats == by_ray.job(job.id).result().stats
            with pytest.raises(tg.UnknownJob):
                by_http.job("0")
        assert is_verified(formula, tmp_path / "proof")
        assert server.open_routes(job.id) == []
        assert {server.request("GET", path)[0] for path in ("/", "/metrics", f"/jobs/{job.id}/outline")} == {
            200
        }
        serve("--stop")
        with pytest.raises(tg.ServiceError, match="can't reach"):
            server.client()
