"""The folder of `--proof-dir`, as the run that fills it sees it."""

import os
import secrets
from collections.abc import Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from treengeling.common.deadline import Poll
from treengeling.common.settings import StrPath
from treengeling.errors import CheckpointError, OutputError
from treengeling.executors import Executor
from treengeling.job.checkpoints.lock import FolderLock
from treengeling.proofs.checker.lines import LEDGER, PIECES_FILE
from treengeling.proofs.piece_proof import Destination
from treengeling.proofs.proof_file import ProofFile
from treengeling.proofs.storing import FolderAddress
from treengeling.proofs.writer import ProofWriter

MARKER = "running-"
LEDGER_FORMAT = "ledger"
START = b'{"kind":"treengeling proof"'
REFUTING_ENDS = b'"provided_facts":[[]]}\n', b'{"join":[],'
TAIL_BYTES = 64


class OpenFolder:
    def __init__(self, path: StrPath, files: ExitStack) -> None:
        self.path = Path(path).absolute()
        files.enter_context(closing(FolderLock(self.path, "proof")))
        self._address = FolderAddress(self.path, MARKER + secrets.token_hex(8))
        try:
            for stale in self.path.glob(MARKER + "[0-9a-f]" * 16):
                stale.unlink()
            (self.path / self._address.marker).touch()
        except OSError as error:
            raise OutputError(f"can't use {path} as the proof folder: {error.strerror}") from error
        files.callback(self._remove_marker)
        self.writer = files.enter_context(closing(ProofWriter(ProofFile(self.path / LEDGER, LEDGER_FORMAT))))

    @property
    def destination(self) -> Destination:
        return Destination(self._address, self.writer)

    def require_reach(self, executor: Executor, poll: Poll) -> None:
        for machine, problem in executor.ask_machines(self._address.problem, poll).items():
            if problem:
                raise OutputError(
                    f"the machine {machine} can't reach the proof folder {self.path}: {problem}"
                )

    def clear(self) -> None:
        """For a run that starts afresh. An unfinished proof goes, and a whole one is never overwritten."""
        try:
            with (self.path / LEDGER).open("rb") as ledger:
                start = ledger.read(len(START))
                ledger.seek(max(os.fstat(ledger.fileno()).st_size - TAIL_BYTES, 0))
                tail = ledger.read()
            if not START.startswith(start):
                raise OutputError(f"the proof folder {self.path} has a file {LEDGER} that is not ours")
            if any(end in tail for end in REFUTING_ENDS):
                raise OutputError(f"the folder {self.path} holds a whole proof; remove it, or choose another")
            for file in self.path.iterdir():
                if PIECES_FILE.fullmatch(file.name):
                    file.unlink()
        except OSError as error:
            raise OutputError(f"can't empty the proof folder {self.path}: {error.strerror}") from error

    def require_files(self, sizes: Mapping[str, int]) -> None:
        """The files that a checkpoint rests on must have at least these sizes."""
        for name, size in sizes.items():
            if not (self.path / name).is_file() or (self.path / name).stat().st_size < size:
                raise CheckpointError(
                    f"{self.path / name}, on which the checkpoint rests, is missing or cut off"
                )

    def _remove_marker(self) -> None:
        with suppress(OSError):
            (self.path / self._address.marker).unlink()
