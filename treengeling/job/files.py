"""The files of one run. All are opened before the work, so that a bad path costs none."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from treengeling.common.deadline import Deadline, Poll, TimeIsUp, never
from treengeling.common.settings import PROOF_FORMATS, Settings
from treengeling.errors import OptionError, OutputError
from treengeling.formats.streams.output_file import OutputFile
from treengeling.proofs.proof_file import ProofFile, ProofNotWritten
from treengeling.proofs.writer import ProofWriter
from treengeling.result import Result, Statistics, Status

if TYPE_CHECKING:
    from treengeling.job.checkpoints.folder import CheckpointFolder
    from treengeling.job.late_proof import LateProof
    from treengeling.job.proof_folder import OpenFolder

log = logging.getLogger("treengeling")


class RunFiles:
    def __init__(self) -> None:
        self.folder: CheckpointFolder | None = None
        self.stats: OutputFile | None = None
        self.report: OutputFile | None = None
        self.proof: ProofWriter | None = None  # of the records, or of a folder's ledger
        self.late_proof: LateProof | None = None
        self.pieces: OpenFolder | None = None

    def open(self, settings: Settings, source: object, files: ExitStack, poll: Poll) -> Settings:
        """Returns the settings that the run goes by, which have the format of a proof that it continues."""
        if settings.checkpoint is not None:
            from treengeling.job.checkpoints.folder import CheckpointFolder

            folder = CheckpointFolder(settings.checkpoint, settings.checkpoint_every, poll)
            self.folder = files.enter_context(closing(folder))
            settings = _with_format_of_earlier_proof(settings, folder)
        if settings.stats is not None:
            self.stats = files.enter_context(OutputFile(settings.stats, "statistics", poll))
            self.stats.refuse_to_overwrite(source)
        if settings.report is not None:
            self.report = files.enter_context(OutputFile(settings.report, "report", poll))
            self.report.refuse_to_overwrite(source, settings.stats)
        if settings.proof_dir is not None:
            if self.folder and self.folder.is_at(settings.proof_dir):
                raise OptionError("the proof and the checkpoints need a folder each")
            from treengeling.job.proof_folder import OpenFolder

            self.pieces = OpenFolder(settings.proof_dir, files)
            self.proof = self.pieces.writer
            self.proof.file.refuse_to_overwrite(source, settings.stats, settings.report)
        elif settings.proof is not None:
            self._open_proof_file(settings, source, files, poll)
        return settings

    def _open_proof_file(self, settings: Settings, source: object, files: ExitStack, poll: Poll) -> None:
        assert settings.proof is not None
        assert settings.proof_format is not None
        file = ProofFile(settings.proof, settings.proof_format, poll)
        if settings.certify or settings.proof_format.startswith("lrat"):
            from treengeling.job.late_proof import LateProof

            self.late_proof = LateProof(
                file, Path(settings.checkpoint) if settings.checkpoint else None, files
            )
            self.proof = self.late_proof.writer
            file.refuse_to_overwrite(source, settings.stats, settings.report, self.proof.file.path)
        else:
            if self.folder is None:  # or else a later run continues it
                files.callback(file.remove_if_cut_off)
            self.proof = files.enter_context(closing(ProofWriter(file)))
            file.refuse_to_overwrite(source, settings.stats, settings.report)
            if self.folder and (file.is_standard_output or not file.is_regular):
                raise OptionError(
                    f"with a checkpoint the proof must go to a regular file, and {file.name} is none"
                )

    def finish_proof(self, status: Status, deadline: Deadline) -> None:
        """Only a refutation is worth waiting for the reader of a pipe."""
        if self.proof is None:
            return
        if self.late_proof is not None:
            self.late_proof.finish(deadline.grace())
            return
        if status is Status.UNSAT:
            self.proof.finish(deadline.grace())
            return
        try:
            self.proof.finish(Deadline(0).grace())
        except ProofNotWritten as error:
            if not isinstance(error.__cause__, TimeIsUp | BrokenPipeError):
                raise


def _with_format_of_earlier_proof(settings: Settings, folder: "CheckpointFolder") -> Settings:
    """A proof that has begun keeps its format, whatever its name says. Earlier releases ignored the name."""
    if not settings.format_is_from_name:
        return settings
    earlier = folder.proof_format()
    if earlier == settings.proof_format or earlier not in PROOF_FORMATS:
        return settings
    spoken = f"{earlier} DRAT" if earlier in ("binary", "text") else earlier
    log.warning("the proof goes on as it began, as %s, although its name is %s", spoken, settings.proof)
    return replace(settings, proof_format=earlier)


def write_statistics(output: OutputFile, stats: Statistics, poll: Poll = never) -> None:
    import json

    output.write(json.dumps(stats.as_dict(), indent=2).encode() + b"\n", poll)


def deliver(result: Result, *writings: Callable[[], None]) -> None:
    """Try every writing of a file. If any fail, raise one error that names them, and carries the result."""
    failures: list[OutputError] = []
    for write in writings:
        try:
            write()
        except OutputError as error:
            failures.append(error)
    if failures:
        first = failures[0]
        causes = list(map(str, failures))
        if isinstance(first, ProofNotWritten) and result.status is Status.UNSAT:
            causes.append("the formula was found unsatisfiable")
        error_with_result = type(first)("; ".join(causes))
        error_with_result.result = result
        raise error_with_result from first.__cause__
