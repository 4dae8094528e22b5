"""A proof file that is written only once the whole proof has been checked: LRAT, or any under `--certify`."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from treengeling.common.deadline import Poll
from treengeling.errors import InternalError, OutputError
from treengeling.formats.formula import Formula
from treengeling.proofs.checker import LratOutput, check_proof
from treengeling.proofs.checker.interruption import polling
from treengeling.proofs.checker.pieces import WrongPiece
from treengeling.proofs.lrat.single import write_drat_as_lrat
from treengeling.proofs.proof_file import BLOCK, ProofFile, as_text
from treengeling.proofs.writer import ProofWriter

LEMMAS = "lemmas.drat"  # in a checkpoint folder
MAX_HELD_BYTES = 4 << 20  # of lemmas; they then take about as much memory as a part of a longer proof


class LateProof:
    """Until then the lemmas wait in a file of their own, as binary DRAT."""

    def __init__(self, target: ProofFile, checkpoint: Path | None, files: ExitStack) -> None:
        self._target = files.enter_context(target)
        self._is_finished = False
        self._failure: OutputError | None = None
        if checkpoint is None:
            beside = target.path.parent if target.is_regular and not target.is_standard_output else None
            path = Path(files.enter_context(_scratch_folder(beside))) / LEMMAS
        else:
            path = checkpoint / LEMMAS
        self.writer = files.enter_context(closing(ProofWriter(ProofFile(path, target.format, as_given=True))))

    def write(self, formula: Formula, poll: Poll) -> None:
        """`finish` raises what this meets with, so that the error carries the answer."""
        target, lemmas = self._target, self.writer.file.path

        def write(data: bytes) -> None:
            target.is_cut_off = True  # until the last part is written
            target.write(data, poll)

        lrat = LratOutput(write, target.format == "lrat") if target.format.startswith("lrat") else None
        try:
            self.writer.finish(poll)
            with polling(poll):
                if failure := _failure(formula, lemmas, lrat):
                    raise InternalError(f"the proof fails its check: {failure}; {_kept(lemmas)}")
            if lrat is None:
                with lemmas.open("rb") as file:
                    parts = iter(partial(file.read, BLOCK), b"")
                    for part in as_text(parts) if target.is_text else parts:
                        write(part)
            target.is_cut_off = False
        except OutputError as error:
            self._failure = error

    def finish(self, poll: Poll) -> None:
        """Without a refutation the file is left empty. If its writing was cut short, it is not kept."""
        if self._failure is not None:
            raise self._failure
        if not self._is_finished:
            self._target.write(b"", poll)
            self._target.mark(poll)
            self._is_finished = True
        self._target.close()


def _failure(formula: Formula, lemmas: Path, lrat: LratOutput | None) -> str | None:
    """Checking backwards is quicker and trims better, but holds the whole proof."""
    if lrat is None or formula.cubes is not None or lemmas.stat().st_size <= MAX_HELD_BYTES:
        verdict = check_proof(formula.literals, lemmas, formula.cubes, lrat)
        return None if verdict.verified else verdict.reason
    try:
        write_drat_as_lrat(formula.literals, _whole_records(lemmas), lrat)
    except WrongPiece as error:
        return str(error)
    return None


def _whole_records(path: Path) -> Iterator[bytes]:
    rest = b""
    with path.open("rb") as file:
        while block := file.read(BLOCK):
            records, zero, rest = (rest + block).rpartition(b"\0")
            yield records + zero


def _scratch_folder(beside: Path | None) -> tempfile.TemporaryDirectory[str]:
    try:
        return tempfile.TemporaryDirectory(prefix=".treengeling-", dir=beside)
    except OSError:
        return tempfile.TemporaryDirectory(prefix="treengeling-")


def _kept(lemmas: Path) -> str:
    kept = Path(tempfile.mkdtemp(prefix="treengeling-rejected-", dir=lemmas.parent.parent)) / LEMMAS
    lemmas.rename(kept)
    return f"please report this, with {kept}"
