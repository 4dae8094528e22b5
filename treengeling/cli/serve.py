"""The command that starts and stops the job service."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from treengeling.cli.connect import cluster_flag, is_given, require_lasting_cluster
from treengeling.cli.flags import DURATION, HELP, Duration, checker_flag
from treengeling.cli.streams import output
from treengeling.common.settings import Settings
from treengeling.executors.ray_connection import ray_connection
from treengeling.options import OPTIONS
from treengeling.service.records import Limits
from treengeling.service.web import tokens
from treengeling.service.web.site import Site

POSITIVE = click.IntRange(1)


@click.command(context_settings=HELP | {"show_default": True})
@cluster_flag
@click.option(
    "--local", is_flag=True, help="Use this machine's cores and no Ray, and stay in the foreground."
)
@click.option(
    "--http", metavar="[HOST:]PORT", help="Serve HTTP and the live page. A port alone means loopback."
)
@click.option("--state", metavar="DIR", help="The folder for the job table, checkpoints and proofs.")
@click.option("--stop", is_flag=True, help="Stop the service. Its jobs go on when it is started again.")
@click.option("-t", "--workers", type=int, metavar="N", help="The most it uses; by default, all CPUs.")
@click.option(
    "--actor-workers",
    type=POSITIVE,
    default=OPTIONS["actor_workers"].default,
    metavar="N",
    help="The most workers in one Ray actor.",
)
@click.option("--max-literals", type=POSITIVE, default=Limits.max_literals, metavar="N", help="Of a formula.")
@click.option(
    "--max-upload",
    type=POSITIVE,
    metavar="BYTES",
    help="Of a body over HTTP, and of its unpacked text. By default, 16 for each literal and 1 MB.",
)
@click.option("--max-queue", type=POSITIVE, default=Limits.max_queue, metavar="N", help="Unfinished jobs.")
@click.option(
    "--max-running", type=POSITIVE, default=Limits.max_running, metavar="N", help="Jobs at one time."
)
@checker_flag
@click.option("--checkpoint-every", type=DURATION, help="By default, 60 or more.")
@click.option(
    "--patience",
    type=Duration(least=1),
    default=60,
    help="Give up an actor whose answer is so long overdue.",
)
def serve_command(
    ray: str,
    local: bool,
    http: str | None,
    state: str | None,
    stop: bool,
    workers: int | None,
    actor_workers: int,
    max_upload: int | None,
    patience: float,
    **limits: Any,
) -> None:
    """Start the job service on a Ray cluster, and return. It runs on this machine, which holds DIR."""
    if stop == (state is not None):
        raise click.UsageError("give either --state DIR or --stop")
    if stop and (local or http is not None):
        raise click.UsageError("--stop takes neither --local nor --http; SIGTERM stops a local service")
    if local and is_given("ray"):
        raise click.UsageError("give either --local or --ray")
    if http is None and (local or max_upload is not None):
        raise click.UsageError(f"{'--local' if local else '--max-upload'} needs --http [HOST:]PORT")
    workers, checked = Settings(workers=workers).workers, Limits(**limits)
    site = None if http is None else Site.at(http, checked, max_upload)
    if local and state is not None and site is not None:
        _serve_here(Path(state).absolute(), workers, site)
        return
    require_lasting_cluster(ray)
    with ray_connection(ray, 1):
        if state is None:
            _stop_on_ray()
            print("the service has stopped")
        else:
            _start_on_ray(Path(state).absolute(), workers, checked, patience, actor_workers, site)


def _serve_here(state: Path, workers: int | None, site: Site) -> None:
    with suppress(KeyboardInterrupt):  # as SIGTERM is too
        from treengeling.service.web.server import local_server

        with local_server(state, workers, site) as server:
            _announce(state, server.url)
            if output.failure is None:  # else nobody has learned where it listens
                server.run_for_ever()
    print("the service has stopped")


def _start_on_ray(
    state: Path, workers: int | None, limits: Limits, patience: float, actor_workers: int, site: Site | None
) -> None:
    from treengeling.service.remote import start_service
    from treengeling.service.web.actor import start_http

    start_service(state, workers, limits, patience, actor_workers)
    try:
        url = None if site is None else start_http(state, site)
    except BaseException:
        _stop_on_ray()
        raise
    _announce(state, url)


def _stop_on_ray() -> None:
    from treengeling.service.remote import stop_service
    from treengeling.service.web.actor import stop_http

    stop_http()
    stop_service()


def _announce(state: Path, url: str | None) -> None:
    """One write, so that a reader which takes only the first line fails nothing."""
    text = f"the service runs, with its state in {state}\n"
    if url is not None:
        text += f"it listens at {url} and its token is in {state / tokens.NAME}\n"
    print(text, end="")
