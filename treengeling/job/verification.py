"""Checking a proof folder on threads or on Ray, and passing it on in other forms.

All of it calls the poll that the calling thread has named with `polling`.
"""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from treengeling.common.machine import usable_cores
from treengeling.common.settings import Settings, StrPath
from treengeling.errors import CheckerError, ProofError, WrongProof
from treengeling.formats.formula import Formula
from treengeling.job.job import Job
from treengeling.proofs.checker import LratOutput, Verdict
from treengeling.proofs.checker.bundles import Bundle
from treengeling.proofs.checker.files import REFUTES_CUBES, REFUTES_FORMULA, convert_to_lrat
from treengeling.proofs.checker.folder import FolderChecker, ProofFolder, Task
from treengeling.proofs.checker.interruption import poll_now
from treengeling.proofs.checker.pieces import WrongPiece
from treengeling.proofs.checker.symmetry import Declaration
from treengeling.proofs.export import export_pieces, export_ranges, joined
from treengeling.proofs.lrat.single import write_folder_as_lrat
from treengeling.proofs.outside_checker import JoinedChecks, OutsideChecker
from treengeling.proofs.proof_file import ProofFile
from treengeling.proofs.records import additions
from treengeling.proofs.threads import in_threads
from treengeling.proofs.within_cubes import CubeGuard
from treengeling.result import Status

log = logging.getLogger("treengeling")

# A worker takes a run of pieces, which share most of their clauses. Shorter runs end more evenly.
RUNS_PER_WORKER = 32
MAX_RUN_BYTES = 16 << 20

Watch = Callable[[float], object]  # is told the share that is done


class Shared(NamedTuple):
    """What every worker needs."""

    path: Path
    premise: Bundle
    declaration: Declaration | None
    checker: OutsideChecker | None


class Outputs(NamedTuple):
    joined: ProofFile | None = None
    export: StrPath | None = None
    ranges: StrPath | None = None
    lrat: LratOutput | None = None


def pass_on(formula: Formula, folder: ProofFolder, outputs: Outputs, workers: int | None) -> None:
    """Write the wanted outputs of a folder that holds. Each stays once it is whole."""
    joined_file, export, ranges, lrat = outputs
    with ExitStack() as cleanup:
        plain = folder
        if (folder.declaration or folder.lex) and (joined_file is not None or lrat is not None):
            path = Path(cleanup.enter_context(TemporaryDirectory(prefix="treengeling-")))
            plain = _without_order(formula, path, workers, has_witnesses=lrat is None)
        if joined_file is not None:
            for records in joined_proof(formula, plain):
                joined_file.write_records(records, poll_now)
            joined_file.mark(poll_now)
            joined_file.close()
        if export is not None:
            log.info("%d pieces exported", export_pieces(folder, Path(export), formula.literals))
        if ranges is not None:
            count = export_ranges(folder, Path(ranges), formula.literals, workers or usable_cores())
            log.info("%d ranges exported; sh %s checks them", count, Path(ranges, "check.sh"))
        if lrat is not None and not folder.within_cubes:
            write_folder_as_lrat(plain, lrat)
        elif lrat is not None:
            verdict = convert_to_lrat(
                formula.literals, partial(joined_proof, formula, plain), formula.cubes, lrat
            )
            if not verdict.verified:
                raise WrongProof(verdict.reason)


def _without_order(formula: Formula, path: Path, workers: int | None, has_witnesses: bool) -> ProofFolder:
    log.info("no single file has a step for this proof's order, so the formula is solved again without one")
    options = {"orderly": 0, "lex_length": 0, "symmetry": has_witnesses}
    settings = Settings(workers=workers, proof_dir=path, options=options)
    whole = replace(formula, cubes=None)
    if Job(whole, settings, watch=lambda _: poll_now()).run().status is not Status.UNSAT:
        raise WrongProof("the formula has a model, so the claim on which the proof rests is false")
    return ProofFolder(path, formula.literals, formula.variables, None)


def check_folder(
    formula: Formula,
    path: Path,
    workers: int | None,
    ray: str | None,
    watch: Watch,
    graph: int | None = None,
    checker: OutsideChecker | None = None,
) -> tuple[Verdict, ProofFolder | None]:
    """The folder comes with a verdict that it holds."""
    try:
        folder = ProofFolder(path, formula.literals, formula.variables, formula.cubes, graph)
        runs = _runs(list(folder.tasks()), workers or usable_cores())
        shared = Shared(path.absolute(), folder.premise, folder.declaration, checker)
        if ray is None:
            lemmas = _check_on_threads(shared, runs, workers or usable_cores(), watch)
        else:
            lemmas = _check_on_ray(shared, runs, workers, ray, watch)
    except WrongPiece as error:
        return Verdict(False, str(error), 0), None
    reason = REFUTES_CUBES if folder.within_cubes else REFUTES_FORMULA
    if folder.declaration is not None and folder.declaration.generators is None:
        reason += ", if the graph's vertices are interchangeable as you claim"
    if checker is not None:
        reason += f"; {checker.program} accepts each piece too, but for any steps that break symmetry"
    return Verdict(True, reason, lemmas), folder


def joined_proof(formula: Formula, folder: ProofFolder) -> Iterator[bytes]:
    """In whole records of binary DSR."""
    if not folder.within_cubes:
        yield from joined(folder)
        return
    guard = CubeGuard(formula)
    yield guard.opening()
    yield guard.guarded(additions(folder.exclusions))
    yield from map(guard.guarded, joined(folder))
    yield guard.closing()


def _runs(tasks: Sequence[Task], workers: int) -> list[list[Task]]:
    most = min(_weight(tasks) // (RUNS_PER_WORKER * workers), MAX_RUN_BYTES)
    runs: list[list[Task]] = [[]]
    weight = 0
    for task in tasks:
        if weight > most:
            runs.append([])
            weight = 0
        runs[-1].append(task)
        weight += _weight([task])
    return runs


def _weight(tasks: Sequence[Task]) -> int:
    """Hashing alone takes a small part of the time."""
    return sum(task.line.place.size // (100 if task.providers is None else 1) + 1 for task in tasks)


def _check_on_threads(shared: Shared, runs: list[list[Task]], workers: int, watch: Watch) -> int:
    total, waiting, done, lock = sum(map(_weight, runs)), iter(runs), [0], threading.Lock()

    def taken() -> Iterator[list[Task]]:
        run = list[Task]()
        while True:
            with lock:
                done[0] += _weight(run)
                run = next(waiting, [])
            if not run:
                return
            poll_now()
            yield run

    tasks = [partial(_check_runs, shared, taken()) for _ in range(min(workers, len(runs)))]
    lemmas = in_threads(tasks, workers, lambda: watch(done[0] / total))
    return sum(lemmas)


def _check_on_ray(shared: Shared, runs: list[list[Task]], workers: int | None, ray: str, watch: Watch) -> int:
    from treengeling.executors.ray_connection import ray_connection

    total, done, lemmas = sum(map(_weight, runs)), 0, 0
    with ray_connection(ray, workers or usable_cores(), poll_now):
        from treengeling.executors.ray_tasks import ask_machines, map_unordered

        path = shared.path
        for machine, is_there in ask_machines(path.is_dir, poll_now).items():
            if not is_there:
                raise ProofError(f"the machine {machine} can't reach the proof folder {path}")
        for run, outcome in map_unordered(_check_run, shared, runs, workers, poll_now):
            if isinstance(outcome, Exception):
                raise outcome
            done, lemmas = done + _weight(run), lemmas + outcome
            watch(done / total)
    return lemmas


def _check_run(shared: Shared, run: list[Task]) -> int | ProofError | CheckerError:
    try:
        return _check_runs(shared, [run])
    except (ProofError, CheckerError) as error:
        return error


def _check_runs(shared: Shared, runs: Iterable[list[Task]]) -> int:
    joined = shared.checker and JoinedChecks(shared.checker)
    checker = FolderChecker(shared.path, shared.premise, shared.declaration, joined.add if joined else None)
    lemmas = sum(map(checker.check, runs))
    if joined:
        joined.flush()
    return lemmas
