"""The command that tells what solving would cost."""

import json
from collections.abc import Iterator
from typing import Any

import click

from treengeling.cli.display import share_display
from treengeling.cli.flags import DURATION, HELP, seed_flag, set_flag, strict_flag, worker_flags
from treengeling.cli.output import ANSWERS
from treengeling.cli.streams import deadline, input_source, keep_writing_at_signals
from treengeling.common.settings import SampleSettings, check_duration
from treengeling.job.estimation import DEFAULT_SECONDS, Estimate, EstimateQuestion, spoken_size, two_digits
from treengeling.job.job import Job
from treengeling.progress import spoken

CLUSTER_SIZES = 1, 16, 128, 1024  # workers
MIN_CORE_SECONDS = 10  # for each worker of a cluster that is worth a line


@click.command(context_settings=HELP)
@click.argument("file", default="-")
@click.option("--seconds", type=DURATION, default=DEFAULT_SECONDS, help="Of sampling. Default: 60.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@worker_flags
@set_flag
@strict_flag
@seed_flag
def estimate_command(file: str, seconds: float, as_json: bool, **chosen: Any) -> None:
    """Tell what refuting a formula would cost. Without FILE, or with -, read standard input."""
    check_duration("seconds", seconds)
    question, settings = EstimateQuestion(), SampleSettings(timeout=seconds, **chosen)
    deadline.shorten(seconds)
    with share_display("sampled") as show:
        job = Job(input_source(file), settings, question, watch=lambda now: show(now.seconds / seconds))
        result = job.run_until_interrupt()
    keep_writing_at_signals()
    estimate = question.estimate(result)
    sizes = {size for size in CLUSTER_SIZES if size * MIN_CORE_SECONDS <= (estimate.core_seconds or 0)}
    times = {size: estimate.seconds_on(size) for size in sorted({result.stats.workers, *sizes})}
    print(
        json.dumps(estimate.as_dict() | {"seconds_on": times})
        if as_json
        else "\n".join(_lines(estimate, times))
    )


def _lines(estimate: Estimate, times: dict[int, float | None]) -> Iterator[str]:
    if estimate.status:
        yield f"The sample has solved it: {ANSWERS[estimate.status].lower()}."
    if estimate.core_seconds is None or estimate.high is None:
        yield "Can't tell: no tree has an end in sight. A longer sample may find one."
        yield f"core-hours: at least {_hours(estimate.low)}"
    else:
        low, high = _hours(estimate.low), _hours(estimate.high)
        yield f"core-hours: {_hours(estimate.core_seconds)}, likely between {low} and {high}"
        for workers, seconds in times.items():
            noun = "worker" if workers == 1 else "workers"
            yield f"time on {workers:,} {noun}: {spoken(seconds or 0)}"
    if estimate.proof_bytes:
        yield f"proof: {spoken_size(estimate.proof_bytes)}"
    yield f"best mode: {estimate.mode}"


def _hours(seconds: float) -> str:
    return two_digits(seconds / 3600)
