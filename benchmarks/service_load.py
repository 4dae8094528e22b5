"""Load the service over HTTP, and kill it meanwhile: `python -m benchmarks.service_load`."""

import signal
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click

import treengeling as tg

from . import families
from .server import Server

KILLS_WITHIN = 0.3  # of the jobs, so that one process lives through the rest, and its memory tells something
MEMORY_SAMPLES = 8
LONG = families.uniform_random(3, 1000, 5000, 1)


@dataclass
class Outcome:
    faults: list[str] = field(default_factory=list)
    seconds: float = 0.0
    kills: int = 0
    megabytes: dict[int, float] = field(default_factory=dict)  # of the last process, by finished jobs


def small_formula(seed: int) -> list[list[int]]:
    return families.uniform_random(3, 40, 172, seed)


def overheads(server: Server, jobs: int) -> list[float]:
    """Seconds from `submit` to the result, less those that `solve` takes here. One job runs at a time."""

    def timed(call: Callable[[list[list[int]]], object], seed: int) -> float:
        clauses, began = small_formula(seed), time.perf_counter()
        call(clauses)
        return time.perf_counter() - began

    with server.client() as client:
        return [
            timed(lambda clauses: client.submit(clauses).result(), seed) - timed(tg.solve, seed)
            for seed in range(jobs)
        ]


def run_load(server: Server, clients: int, jobs: int, kills: int, long_mode: str = "auto") -> Outcome:
    outcome = Outcome()
    results: dict[int, tuple[str, tg.Result]] = {}

    def work(client: tg.Client, first: int) -> None:
        with client:
            for seed in range(first, jobs, clients):
                job = client.submit(small_formula(seed), name=f"small {seed}")
                results[seed] = job.id, job.result(timeout=600)

    with server.client() as client, ThreadPoolExecutor(clients) as pool:
        long, began = client.submit(LONG, name="long", mode=long_mode), time.monotonic()
        connected = [server.client() for _ in range(clients)]
        workers = [pool.submit(work, one, first) for first, one in enumerate(connected)]

        def reach(share: float) -> None:
            while len(results) < share * jobs and not all(worker.done() for worker in workers):
                time.sleep(0.005)

        for kill in range(1, kills + 1):
            reach(KILLS_WITHIN * kill / kills)
            server.stop(signal.SIGKILL)
            outcome.kills += len(results) < jobs
            server.start()
        for sample in range(1, MEMORY_SAMPLES + 1):
            reach(KILLS_WITHIN + (1 - KILLS_WITHIN) * sample / MEMORY_SAMPLES)
            outcome.megabytes[len(results)] = server.megabytes()
        outcome.seconds = time.monotonic() - began
        outcome.faults += [f"a client failed: {one.exception()}" for one in workers if one.exception()]
        outcome.faults += faults_in(client.infos(), results, jobs)
        outcome.faults += [f"{' '.join(route)} needs no token" for route in server.open_routes(long.id)]
        if long.info().state != "running":
            outcome.faults.append(f"the long job is {long.info().state}")
    return outcome


def faults_in(infos: list[tg.JobInfo], results: dict[int, tuple[str, tg.Result]], jobs: int) -> list[str]:
    copies, by_id = Counter(info.name for info in infos), {info.id: info for info in infos}
    faults = [f"job {seed} is there {n} times" for seed in range(jobs) if (n := copies[f"small {seed}"]) != 1]
    for seed, (job, result) in results.items():
        clauses = small_formula(seed)
        if job not in by_id or (by_id[job].name, by_id[job].status) != (f"small {seed}", result.status.name):
            faults.append(f"job {seed} is not stored as it was answered")
        if result.model is None:
            is_right = result.status is tg.solve(clauses, workers=1, certify=True).status is tg.Status.UNSAT
        else:
            is_right = all(map(set(result.model.tolist()).intersection, clauses))
        if not is_right:
            faults.append(f"job {seed} has a wrong answer")
    return faults


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.option("--clients", type=click.IntRange(1), default=20)
@click.option("--jobs", type=click.IntRange(1), default=2000, help="Small ones, of all clients together.")
@click.option("--kills", type=click.IntRange(0), default=3, help="Of the server, with SIGKILL.")
@click.option("--timed-jobs", type=click.IntRange(1), default=200, help="For the overhead.")
@click.option(
    "--long-mode",
    type=click.Choice(["lookahead", "auto"]),
    default="lookahead",
    help="Of the long job. In auto its own nodes and learned clauses grow, and hide what the service keeps.",
)
def main(clients: int, jobs: int, kills: int, timed_jobs: int, long_mode: str) -> None:
    """The exit code is 1 if a job is lost, doubled or wrong, or if a route is open without the token."""
    with TemporaryDirectory(prefix="benchmark-") as folder, Server(Path(folder) / "state") as server:
        idle = median(overheads(server, timed_jobs))
        click.echo(f"overhead of a small job, median: {1000 * idle:.1f} ms on an idle server")
        outcome = run_load(server, clients, jobs, kills, long_mode)
        beside = median(overheads(server, timed_jobs))
    click.echo(f"overhead of a small job, median: {1000 * beside:.1f} ms beside the long job")
    click.echo(f"{jobs} jobs of {clients} clients in {outcome.seconds:.0f} s, with {outcome.kills} kills")
    click.echo(
        "MB, after so many jobs: " + ", ".join(f"{mb:.0f} ({n})" for n, mb in outcome.megabytes.items())
    )
    click.echo("\n".join(outcome.faults) or "none is lost, doubled or wrong, and every route wants the token")
    sys.exit(bool(outcome.faults))


if __name__ == "__main__":
    main()
