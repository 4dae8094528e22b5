"""Simulate a large cluster from a run on two real Ray workers: `python -m benchmarks.scale FILE`."""

import resource
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from statistics import fmean
from typing import cast

import click

from treengeling.common.settings import Settings
from treengeling.engine.engine import Engine
from treengeling.executors import Executor
from treengeling.executors.ray_actors import RayExecutor
from treengeling.executors.ray_connection import ray_connection
from treengeling.formats.load import FormulaSource
from treengeling.job.job import Job
from treengeling.result import Result, Status

from .recording import Latencies, Recorder, measure_latencies
from .replay import Replay
from .simulation import Simulation

REHEARSED_HOSTS, REHEARSED_THREADS = 4, 4
REHEARSED_WORKERS = REHEARSED_HOSTS * REHEARSED_THREADS


def run_on(executor: Executor | Recorder, formula: FormulaSource, settings: Settings) -> Result:
    with closing(Engine(cast(Executor, executor))) as engine:
        return Job(formula, settings, engine=engine).run()


def record(file: Path, settings: Settings) -> tuple[Recorder, Latencies]:
    with closing(RayExecutor(2, actor_workers=1)) as executor:
        executor.start_all(lambda: None)
        recording = Recorder(executor)
        if run_on(recording, file, settings).status is not Status.UNSAT or not recording.forks:
            raise click.ClickException(f"no tree refuted {file}")
        return recording, measure_latencies(executor, (0, 1), recording.clone)


def simulate(
    file: Path, settings: Settings, replay: Replay, latencies: Latencies, hosts: int, threads: int
) -> str:
    cluster = Simulation(replay, latencies, hosts, threads)
    if not run_on(cluster, file, settings).stats.certified:
        raise click.ClickException("the simulated run has not ended with a certificate")
    whole, memory = hosts * threads * cluster.now, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    return (
        f"{cluster.now:.0f} s, {cluster.busy_seconds / whole:.1%} busy, "
        f"{replay.seconds[replay.winner] / whole:.1%} on the winning tree; "
        f"engine {cluster.engine_seconds / cluster.now:.0%}, link {cluster.link_seconds / cluster.now:.0%}, "
        f"{cluster.calls / cluster.now:.0f} calls/s, "
        f"slices of {fmean(replay.slice_seconds):.1f} s on average "
        f"and {max(replay.slice_seconds):.1f} s at most, "
        f"{memory} MB so far"
    )


def rehearse(file: Path, settings: Settings, replay: Replay) -> str:
    from .rehearsal import Rehearsal

    with closing(Rehearsal(replay, REHEARSED_HOSTS, REHEARSED_THREADS)) as cluster:
        cluster.start_all(lambda: None)
        run_on(cluster, file, settings)
    return f"{cluster.now:.0f} s, {cluster.busy_seconds / REHEARSED_WORKERS / cluster.now:.1%} busy"


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--mode", type=click.Choice(["tree", "lookahead", "auto"]), default="auto")
@click.option("--machines", "sizes", type=click.IntRange(1), multiple=True, help="Repeatable.")
@click.option("--cores", type=click.IntRange(1), default=64, help="Of each machine.")
@click.option("--seconds", type=click.FloatRange(1), default=1200, help="Of work for each worker.")
@click.option(
    "--rehearse",
    "rehearsals",
    type=click.FloatRange(1),
    multiple=True,
    metavar="SECONDS",
    help=f"Compare the simulation with {REHEARSED_WORKERS} real workers that get so much work each.",
)
def main(
    file: Path, mode: str, sizes: Sequence[int], cores: int, seconds: float, rehearsals: Sequence[float]
) -> None:
    """FILE should be unsatisfiable, and take a tree some seconds. Every run is with --certify."""
    settings = Settings(mode=mode, certify=True)
    with ray_connection("local", REHEARSED_WORKERS if rehearsals else 2):
        recording, latencies = record(file, settings)
        click.echo(", ".join(f"{name} {1000 * value:.2f} ms" for name, value in vars(latencies).items()))
        for work in (REHEARSED_WORKERS * each for each in rehearsals):
            click.echo(f"real: {rehearse(file, settings, Replay(recording, work))}")
            line = simulate(
                file, settings, Replay(recording, work), latencies, REHEARSED_HOSTS, REHEARSED_THREADS
            )
            click.echo(f"simulated: {line}")
    for hosts in sizes:
        line = simulate(file, settings, Replay(recording, hosts * cores * seconds), latencies, hosts, cores)
        click.echo(f"{mode}, {hosts} machines of {cores} cores: {line}")


if __name__ == "__main__":
    main()
