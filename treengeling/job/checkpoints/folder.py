"""A run's folder of checkpoints. It keeps the newest, and the one before to fall back on."""

import re
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from treengeling.common.deadline import Poll, never
from treengeling.common.settings import StrPath
from treengeling.errors import CheckpointError, CheckpointWarning, OutputError
from treengeling.job.checkpoints.container import Damaged, read_container, write_container
from treengeling.job.checkpoints.contents import VERSION, Checkpoint
from treengeling.job.checkpoints.encoding import decode, encode
from treengeling.job.checkpoints.lock import FolderLock
from treengeling.proofs.proof_file import ProofFile

DEFAULT_SECONDS = 60.0
INTERVAL_PER_WRITING_TIME = 100  # so that a huge checkpoint is written less often
NAME = re.compile(r"checkpoint-(\d+)(\.part)?")


def read_checkpoint(path: Path) -> Checkpoint:
    return decode(*read_container(path, VERSION))


def checkpoint_files(folder: Path) -> list[Path]:
    """The newest comes first."""
    matches = [match for path in folder.iterdir() if (match := NAME.fullmatch(path.name)) and not match[2]]
    return [folder / match[0] for match in sorted(matches, key=lambda match: -int(match[1]))]


class CheckpointFolder:
    def __init__(self, path: StrPath, every: float | None, poll: Poll = never) -> None:
        self._path = Path(path)
        self._every = every
        self._lock = FolderLock(self._path, "checkpoint", poll)
        self._last_whole: Path | None = None
        self._schedule(0.0)
        self.seconds = 0.0  # spent on writing

    def close(self) -> None:
        self._lock.close()

    def resume(
        self, fits: Callable[[Checkpoint], bool], proof: ProofFile | None, in_pieces: bool, poll: Poll
    ) -> Checkpoint | None:
        """Returns the newest checkpoint that is whole and fits the proof file, which is cut back to it."""
        faults = []
        for path in checkpoint_files(self._path):
            try:
                checkpoint = read_checkpoint(path)
            except (Damaged, OSError) as error:
                faults.append(f"{path} is damaged: {getattr(error, 'strerror', None) or error}")
                continue
            self._check_fit(checkpoint, fits(checkpoint), proof, in_pieces)
            if proof and checkpoint.proof and not proof.continue_from(checkpoint.proof, poll):
                faults.append(f"{proof.path} does not start with the proof that {path} rests on")
                continue
            for fault in faults:
                warnings.warn(f"{fault}; resuming from {path.name}", CheckpointWarning, stacklevel=2)
            self._last_whole = path
            return checkpoint
        if faults:
            raise CheckpointError(f"{'; '.join(faults)}. To start afresh, remove {self._path}")
        return None

    def proof_format(self) -> str | None:
        """The format of the proof that the newest whole checkpoint rests on, if there is one."""
        for path in checkpoint_files(self._path):
            with suppress(Damaged, OSError):
                mark = read_checkpoint(path).proof
                return mark.format if mark else None
        return None

    def is_at(self, path: StrPath) -> bool:
        return Path(path).exists() and self._path.samefile(path)

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def write(self, checkpoint: Checkpoint, proof: ProofFile | None) -> None:
        """The proof reaches the disk first. If anything fails, the folder stays as it was."""
        began = time.monotonic()
        self._lock.require_held()
        if proof is not None and checkpoint.proof is not None:
            checkpoint = replace(checkpoint, proof=proof.secure(checkpoint.proof))
        try:
            last = max((int(path.name.partition("-")[2]) for path in checkpoint_files(self._path)), default=0)
            path = self._path / f"checkpoint-{last + 1:06}"
            write_container(path, *encode(checkpoint))
        except OSError as error:
            kept = f"; {self._last_whole.name} is intact" if self._last_whole else ""
            raise OutputError(f"can't write a checkpoint to {self._path}: {error.strerror}{kept}") from error
        for other in self._path.iterdir():
            if NAME.fullmatch(other.name) and other not in (path, self._last_whole):
                with suppress(OSError):
                    other.unlink()
        self._last_whole = path
        self.seconds += time.monotonic() - began
        self._schedule(time.monotonic() - began)

    def _schedule(self, last_seconds: float) -> None:
        every = (
            max(DEFAULT_SECONDS, INTERVAL_PER_WRITING_TIME * last_seconds)
            if self._every is None
            else self._every
        )
        self._due = time.monotonic() + every

    def _check_fit(
        self, checkpoint: Checkpoint, is_of_formula: bool, proof: ProofFile | None, in_pieces: bool
    ) -> None:
        saved, mark = checkpoint.formula, checkpoint.proof
        if not is_of_formula:
            problem = f"is of another formula or question: {saved.question} {checkpoint.source}"
            problem += f", with {saved.clauses} clauses"
            if saved.shown:
                problem += ", projected"
            if saved.graph is not None:
                problem += f", as a graph with {saved.graph} vertices"
            if saved.up_to_symmetry:
                problem += ", up to symmetry"
            if saved.cubes:
                problem += ", and cubes that do not cover the whole space"
        elif checkpoint.ledger is not None and (not in_pieces or (mark is None) != (proof is None)):
            problem = f"was made with {'proof_dir' if mark else 'certify and no proof'}: give the same again"
        elif mark is None and checkpoint.ledger is None and (proof is not None or in_pieces):
            problem = "was made without a proof, so none can be continued from it"
        elif mark is not None and (proof is None or proof.format != mark.format):
            problem = f"was made with a {mark.format} proof: give that file and format again"
        else:
            return
        raise CheckpointError(f"the checkpoint in {self._path} {problem}")
