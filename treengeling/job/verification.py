"""Checking a proof folder on threads or on Ray, and passing it on in other forms.

All of it calls the poll that the calling thread has named with `polling`.
"""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import Deadline
from treengeling.common.machine import usable_cores
from treengeling.common.settings import Settings, StrPath
from treengeling.errors import ProofError, WrongProof
from treengeling.formats.formula import Formula
from treengeling.job.job import Job
from treengeling.proofs.checker import LratOutput, Verdict
from treengeling.proofs.checker.bundles import Bundle
from treengeling.proofs.checker.files import REFUTES_CUBES, REFUTES_FORMULA, convert_to_lrat
from treengeling.proofs.checker.folder import FolderChecker, ProofFolder, Task
from treengeling.proofs.checker.interruption import poll_now, polling
from treengeling.proofs.checker.pieces import WrongPiece
from treengeling.proofs.checker.symmetry import Declaration
from treengeling.proofs.export import export_pieces, joined
from treengeling.proofs.proof_file import ProofFile
from treengeling.proofs.within_cubes import CubeGuard
from treengeling.result import Status

log = logging.getLogger("treengeling")

# A worker takes a run of pieces, which share most of their clauses. Shorter runs end more evenly.
RUNS_PER_WORKER = 32
MAX_RUN_BYTES = 16 << 20

Watch = Callable[[float], object]  # is told the share that is done


def check_and_pass_on(
    formula: Formula,
    path: Path,
    workers: int | None,
    ray: str | None,
    watch: Watch,
    joined_file: ProofFile | None,
    export: StrPath | None,
    lrat: LratOutput | None,
    graph: int | None = None,
) -> Verdict:
    """Check a folder, and write the wanted outputs if it holds. Each stays once it is whole."""
    verdict, folder = check_folder(formula, path, workers, ray, watch, graph)
    if folder is None:
        return verdict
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
        if lrat is None:
            return verdict
        return convert_to_lrat(formula.literals, partial(joined_proof, formula, plain), formula.cubes, lrat)


def _without_order(formula: Formula, path: Path, workers: int | None, has_witnesses: bool) -> ProofFolder:
    log.info("no single file has a step for this proof's order, so the formula is solved again without one")
    options = {"orderly": 0, "lex_length": 0, "symmetry": has_witnesses}
    settings = Settings(workers=workers, proof_dir=path, options=options)
    whole = replace(formula, cubes=None)
    if Job(whole, settings, watch=lambda _: poll_now()).run().status is not Status.UNSAT:
        raise WrongProof("the formula has a model, so the claim on which the proof rests is false")
    return ProofFolder(path, formula.literals, formula.variables, None)


def check_folder(
    formula: Formula, path: Path, workers: int | None, ray: str | None, watch: Watch, graph: int | None = None
) -> tuple[Verdict, ProofFolder | None]:
    """The folder comes with a verdict that it holds."""
    try:
        folder = ProofFolder(path, formula.literals, formula.variables, formula.cubes, graph)
        runs = _runs(list(folder.tasks()), workers or usable_cores())
        if ray is None:
            lemmas = _check_on_threads(folder, runs, workers or usable_cores(), watch)
        else:
            lemmas = _check_on_ray(folder, runs, workers, ray, watch)
    except WrongPiece as error:
        return Verdict(False, str(error), 0), None
    reason = REFUTES_CUBES if folder.within_cubes else REFUTES_FORMULA
    if folder.declaration is not None and folder.declaration.generators is None:
        reason += ", if the graph's vertices are interchangeable as you claim"
    return Verdict(True, reason, lemmas), folder


def joined_proof(formula: Formula, folder: ProofFolder) -> Iterator[bytes]:
    """In whole records of binary DSR."""
    if not folder.within_cubes:
        yield from joined(folder)
        return
    guard = CubeGuard(formula)
    yield guard.opening()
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


def _check_on_threads(folder: ProofFolder, runs: list[list[Task]], workers: int, watch: Watch) -> int:
    total, waiting, done, lock, stop = sum(map(_weight, runs)), iter(runs), [0], threading.Lock(), Deadline()

    def work() -> int:
        checker, lemmas, run = FolderChecker(folder.path, folder.premise, folder.declaration), 0, list[Task]()
        with polling(stop.check):
            while True:
                with lock:
                    done[0] += _weight(run)
                    run = next(waiting, [])
                if not run:
                    return lemmas
                stop.check()
                lemmas += checker.check(run)

    with ExitStack() as cleanup:
        pool = cleanup.enter_context(ThreadPoolExecutor(workers, "treengeling-check"))
        cleanup.callback(stop.interrupt)
        futures = [pool.submit(work) for _ in range(min(workers, len(runs)))]
        while True:
            ended, running = wait(futures, POLL_SECONDS, FIRST_EXCEPTION)
            lemmas = sum(future.result() for future in ended)
            watch(done[0] / total)
            if not running:
                return lemmas
            poll_now()


def _check_on_ray(
    folder: ProofFolder, runs: list[list[Task]], workers: int | None, ray: str, watch: Watch
) -> int:
    from treengeling.executors.ray_connection import ray_connection

    total, done, lemmas = sum(map(_weight, runs)), 0, 0
    with ray_connection(ray, workers or usable_cores(), poll_now):
        from treengeling.executors.ray_tasks import ask_machines, map_unordered

        path = folder.path.absolute()
        for machine, is_there in ask_machines(path.is_dir, poll_now).items():
            if not is_there:
                raise ProofError(f"the machine {machine} can't reach the proof folder {path}")
        for run, outcome in map_unordered(
            _check_run, (path, folder.premise, folder.declaration), runs, workers, poll_now
        ):
            if isinstance(outcome, ProofError):
                raise outcome
            done, lemmas = done + _weight(run), lemmas + outcome
            watch(done / total)
    return lemmas


def _check_run(shared: tuple[Path, Bundle, Declaration | None], run: list[Task]) -> int | ProofError:
    try:
        return FolderChecker(*shared).check(run)
    except ProofError as error:
        return error
