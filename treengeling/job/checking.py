"""`check`: whether a proof holds, and the files of other formats that are then written from it."""

import os
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from treengeling.common.deadline import Deadline, Poll, TimeIsUp
from treengeling.common.settings import Settings, StrPath, checked_program
from treengeling.errors import CheckerError, OptionError, WrongProof
from treengeling.formats.constraints.plain import encode
from treengeling.formats.load import FormulaSource, load_formula, with_cubes
from treengeling.formats.streams.files import Readable
from treengeling.job.clock import check_progress
from treengeling.job.display.display import Display
from treengeling.job.display.frames import share_frame
from treengeling.options import OPTIONS
from treengeling.progress import Progress
from treengeling.proofs.proof_file import ProofFile

if TYPE_CHECKING:
    from treengeling.proofs.checker import Verdict


def check(
    formula: FormulaSource,
    proof: StrPath | Readable,
    *,
    workers: int | None = None,
    ray: str | None = None,
    timeout: float | None = None,
    lrat: StrPath | None = None,
    join: StrPath | None = None,
    export: StrPath | None = None,
    ranges: StrPath | None = None,
    checker: StrPath | None = None,
    binary: bool = False,
    strict: bool = False,
    cubes: Iterable[Iterable[int]] | None = None,
    graph: int | None = None,
    progress: Callable[[Progress], object] | bool | None = None,
) -> "Verdict":
    """Check that a proof refutes a formula, or each of its cubes. It returns only if the proof holds.

    The verdict's `reason` says what is refuted, and `lemmas` how many the proof has. Its `caveat` is None, or
    says why cake_lpr would reject the file. Each output is written whole or not at all.

    Args:
        formula: as for `solve`.
        proof: a path or an open file of DRAT, DSR or LRAT, which may be an archive; or a proof folder.
        workers: for a folder; by default, the cores that this process may use.
        ray: check a folder on Ray, as `solve` runs there.
        timeout: seconds for the check and its outputs.
        lrat: where to write the proof as trimmed LRAT.
        join: where to write a folder as one file of DRAT, or of DSR if it breaks symmetry.
        export: a new or empty folder, which gets each piece of a proof folder as a formula with its proof.
        ranges: a new or empty folder, which gets a proof folder in cake_lpr's two-level form.
        checker: a program such as cake_lpr that must accept each piece of a folder too.
        binary: write `lrat` and `join` in binary, not as text.
        strict: refuse the DIMACS forms that otherwise give a FormulaWarning.
        cubes: those that `solve` was given, for a proof that was made with `within_cubes`.
        graph: accept a folder that rests on this claim, as `solve` was given it.
        progress: called in this thread while a folder is checked; `closed` is the share that is done.
            True shows a bar.

    Raises:
        ProofError: if the proof can't be read; and its subclass WrongProof, which names the step that fails.
        CheckerError: when that program refuses a piece, crashes, stalls or is missing.
        TimeoutError: at the time limit.
        TreengelingError: for a bad formula, a bad option, or a file that can't be written.
    """
    # A run that only solves is spared these imports.
    from treengeling.job.proving import with_evidence_kept
    from treengeling.job.verification import Outputs, check_folder, pass_on
    from treengeling.proofs.checker import LratOutput, check_proof
    from treengeling.proofs.checker.interruption import polling
    from treengeling.proofs.outside_checker import OutsideChecker

    Settings(workers=workers, ray=ray, timeout=timeout, graph=graph)  # which refuses bad values
    check_progress(progress)
    _check_paths(proof, lrat=lrat, join=join, export=export, ranges=ranges)
    folder = Path(proof) if isinstance(proof, str | os.PathLike) and Path(proof).is_dir() else None
    if folder is None and any(one is not None for one in (ranges, checker, join, export, ray)):
        name = os.fsdecode(proof) if isinstance(proof, str | os.PathLike) else "an open file"
        raise OptionError(f"ranges, checker, join, export and ray need a proof folder, and {name} is none")
    patience = OPTIONS["checker_patience"].default
    outside = None if checker is None else OutsideChecker(checked_program(checker), patience)
    began, poll = time.monotonic(), Deadline(timeout).check

    display = Display()

    def watch(share: float) -> None:
        if progress is True:
            display.show(share_frame(time.monotonic() - began, share, "checked"))
        elif progress:
            progress(Progress(time.monotonic() - began, share))

    try:
        with ExitStack() as files, closing(display), polling(poll):
            inputs = [formula, proof, *_files_of_proof(folder)]
            lrat_file = _opened(lrat, "lrat" if binary else "lrat-text", inputs, files, poll)
            joined_file = _opened(join, "binary" if binary else "text", [*inputs, lrat], files, poll)
            output = None
            if lrat_file is not None:
                output = LratOutput(partial(lrat_file.write, poll=poll), lrat_file.format == "lrat")
            loaded = with_cubes(load_formula(formula, strict=strict, poll=poll), cubes, poll)
            loaded = encode(loaded, poll).formula
            if folder is None:
                verdict = check_proof(loaded.literals, proof, loaded.cubes, output)
            else:
                if ranges is not None and loaded.cubes is not None:
                    raise OptionError("ranges need a formula without cubes, since cake_lpr reads none")
                verdict, checked = check_folder(loaded, folder, workers, ray, watch, graph, outside)
                if checked is not None:
                    pass_on(loaded, checked, Outputs(joined_file, export, ranges, output), workers)
            if not verdict.verified:
                raise WrongProof(verdict.reason)
            if lrat_file is not None:
                lrat_file.mark(poll)
    except CheckerError as error:
        raise with_evidence_kept(error, None) from None
    except TimeIsUp:
        raise TimeoutError(f"the time limit of {timeout:g} s was reached") from None
    return verdict


def _check_paths(proof: object, **outputs: object) -> None:
    if not isinstance(proof, str | os.PathLike | Readable):
        raise OptionError(f"the proof must be a path or an open file, not of the type {type(proof).__name__}")
    for name, path in outputs.items():
        if path is not None and not isinstance(path, str | os.PathLike):
            raise OptionError(f"{name} must be a path, not {path!r}")


def _opened(
    path: StrPath | None, proof_format: str, in_use: Iterable[object], files: ExitStack, poll: Poll
) -> ProofFile | None:
    if path is None:
        return None
    file = files.enter_context(ProofFile(path, proof_format, poll))
    file.refuse_to_overwrite(*in_use)
    return file


def _files_of_proof(folder: Path | None) -> list[Path]:
    from treengeling.proofs.checker.lines import is_of_proof

    if folder is None:
        return []
    return [file for file in folder.glob("*") if is_of_proof(file.name)]
