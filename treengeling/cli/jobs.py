"""The commands that talk to the job service."""

import json
import sys
import time
from dataclasses import asdict
from functools import partial
from typing import Any

import click

from treengeling.cli.connect import ServiceAddress, address_flags
from treengeling.cli.flags import (
    DURATION,
    HELP,
    classes_flag,
    graph_flag,
    limit_flag,
    project_flag,
    solver_flags,
)
from treengeling.cli.output import announce, print_answer
from treengeling.cli.streams import input_source, output
from treengeling.job.checkpoints.contents import packed
from treengeling.progress import percent, spoken
from treengeling.result import Result, Status
from treengeling.service.documents import result_text
from treengeling.service.handle import JobHandle, listed_rows, proof_name_mismatch, write_files
from treengeling.service.records import QUESTIONS, JobInfo

ROW = "{:<12}  {:<9}  {:<7}  {:>8}  {:>9}  {:>8}  {:<16}  {}"


json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
report_flag = click.option("--report", metavar="FILE.html", help="Download a picture of its latest run.")
job_argument = click.argument("job", metavar="ID")


@click.command(context_settings=HELP)
@click.argument("file", default="-")
@click.option("--name", help="Default: the file's.")
@click.option("--priority", type=int, default=0, help="-10 to 10; each step doubles its share. Default: 0.")
@click.option("--proof", is_flag=True, help="Keep a proof, for `result --proof FILE`.")
@click.option("--proof-dir", is_flag=True, help="Keep it in pieces, for `result --proof DIR`.")
@click.option("--question", type=click.Choice(QUESTIONS), default="solve", help="Default: solve.")
@project_flag
@limit_flag
@classes_flag
@graph_flag
@solver_flags
@address_flags
@json_flag
def submit_command(
    file: str, name: str | None, address: ServiceAddress, as_json: bool, **chosen: Any
) -> None:
    """Upload a formula, and print the job's id. Without FILE, or with -, read standard input."""
    if name is None and file == "-":
        name = file
    with address.client() as client:
        job = client.submit(input_source(file), name=name, **chosen)
        print(json.dumps(asdict(job.info())) if as_json else job.id)


@click.command(context_settings=HELP)
@address_flags
@json_flag
def jobs_command(address: ServiceAddress, as_json: bool) -> None:
    """List the jobs, the oldest first."""
    with address.client() as client:
        infos = client.infos()
    print(json.dumps(list(map(asdict, infos))) if as_json else _table(infos))


@click.command(context_settings=HELP)
@job_argument
@report_flag
@address_flags
@json_flag
def status_command(job: str, report: str | None, address: ServiceAddress, as_json: bool) -> None:
    """Show how far a job is."""
    with address.client() as client:
        if report is not None:
            client.job(job).save_report(report)
        _print_info(client.job(job).info(), as_json)


@click.command(context_settings=HELP)
@job_argument
@click.option("--proof", metavar="FILE", help="Download the proof, if the answer is unsatisfiable.")
@click.option("--stats", metavar="FILE", help="Write the final statistics as JSON.")
@click.option("--timeout", type=DURATION, help="Then say s UNKNOWN; the job keeps running.")
@click.option("-n", "--no-model", is_flag=True, help="No v lines.")
@report_flag
@address_flags
@json_flag
def result_command(
    job: str,
    proof: str | None,
    stats: str | None,
    timeout: float | None,
    no_model: bool,
    report: str | None,
    address: ServiceAddress,
    as_json: bool,
) -> int:
    """Wait for a job, and print its answer. The exit codes are the solver's."""
    with address.client() as client:
        handle = client.job(job)
        try:
            result = handle.result(timeout)
        except TimeoutError as error:
            if report is not None:
                handle.save_report(report)
            print(json.dumps(asdict(handle.info())) if as_json else f"c {error}\ns UNKNOWN")
            return Status.UNKNOWN
        info = handle.info()

        def download() -> Result:
            if info.listed and not (no_model or as_json):
                _print_listed_models(handle)
            write_files(handle, result, proof, stats, report)
            if proof is not None and info.has_proof and (mismatch := proof_name_mismatch(handle, proof)):
                print(f"treengeling: warning: {mismatch}", file=sys.stderr)
            return result

        return announce(download, partial(_print_result, info, not no_model, as_json))


@click.command(context_settings=HELP)
@job_argument
@address_flags
@json_flag
def cancel_command(job: str, address: ServiceAddress, as_json: bool) -> None:
    """Stop a job, and show its state. It keeps its checkpoint until it is deleted."""
    with address.client() as client:
        handle = client.job(job)
        handle.cancel()
        _print_info(handle.info(), as_json)


@click.command(context_settings=HELP)
@job_argument
@click.option("--timeout", type=DURATION, help="Of further running. Default: no limit.")
@address_flags
@json_flag
def resume_command(job: str, timeout: float | None, address: ServiceAddress, as_json: bool) -> None:
    """Go on from the checkpoint of a job that failed, was cancelled or ran out of time."""
    with address.client() as client:
        handle = client.job(job)
        handle.resume(timeout)
        _print_info(handle.info(), as_json)


@click.command(context_settings=HELP)
@click.argument("jobs", metavar="ID...", nargs=-1, required=True)
@address_flags
@json_flag
def delete_command(jobs: tuple[str, ...], address: ServiceAddress, as_json: bool) -> None:
    """Remove jobs that have ended, with their results, proofs and checkpoints."""
    with address.client() as client:
        handles = [client.job(job) for job in dict.fromkeys(jobs)]
        for handle in handles:
            handle.delete()
    if as_json:
        print(json.dumps([handle.id for handle in handles]))


def _print_listed_models(job: JobHandle) -> None:
    for rows in listed_rows(job):
        sys.stdout.write(rows.lines())
        if output.failure:  # the rest would be downloaded for nobody
            return


def _print_result(info: JobInfo, with_model: bool, as_json: bool, result: Result) -> None:
    if as_json:
        bits = [] if result.model is None else [packed(result.model).tobytes()]
        sys.stdout.writelines(result_text(info, result, bits, "literals" if with_model else "none"))
        print()
    else:
        print_answer(result, with_model)


def _print_info(info: JobInfo, as_json: bool) -> None:
    print(json.dumps(asdict(info)) if as_json else _table([info]))
    if info.error and not as_json:
        print("error:", _printable(info.error))
    if info.seconds_left is not None and not as_json:
        print(f"about {spoken(info.seconds_left)} left")


def _table(infos: list[JobInfo]) -> str:
    rows = [ROW.format("id", "state", "answer", "closed", "seconds", "priority", "submitted", "name")]
    for info in infos:
        submitted = time.strftime("%Y-%m-%d %H:%M", time.localtime(info.submitted))
        figures = percent(info.progress), f"{info.seconds:.1f}", info.priority
        rows.append(ROW.format(info.id, info.state, info.status, *figures, submitted, _printable(info.name)))
    return "\n".join(rows)


def _printable(text: str) -> str:
    """Someone else's text must not steer the terminal, or forge a row."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
