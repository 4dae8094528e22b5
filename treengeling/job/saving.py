"""When a run reads and writes checkpoints, and what it puts into them. Without a folder it does nothing."""

import logging
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from treengeling.engine.engine import Engine
from treengeling.engine.search import Search
from treengeling.errors import CheckpointError, CheckpointWarning, OutputError
from treengeling.formats.streams.packing import packing_of
from treengeling.job.checkpoints.contents import Checkpoint, Identity, SavedCount, SavedRoot
from treengeling.job.run import Run
from treengeling.progress import percent
from treengeling.proofs.proof import Proof, SavedLedger
from treengeling.proofs.proof_file import ProofMark, ProofNotWritten
from treengeling.result import Status
from treengeling.scheduler import SavedSearch

if TYPE_CHECKING:
    from treengeling.job.checkpoints.folder import CheckpointFolder

log = logging.getLogger("treengeling")

PendingCheckpoint = tuple[Checkpoint, Future[ProofMark] | None]  # the proof is yet to catch up with it
Completion = Callable[[Checkpoint], Checkpoint]


class Saver:
    def __init__(self, run: Run, identify: Callable[[], Identity]) -> None:
        self._run, self._folder, self._proof = run, run.files.folder, run.files.proof
        self._identity = run.clock.in_background(identify) if self._folder else None
        self._has_saved = False

    @property
    def is_on(self) -> bool:
        return self._folder is not None

    def resume(self, fits_in_format_1: Callable[[Checkpoint], bool]) -> None:
        """Go on from the newest checkpoint, or else make room for a new proof."""
        if self._folder is not None:
            self._resume(self._folder, fits_in_format_1)
        pieces, earlier = self._run.files.pieces, self._run.earlier
        if pieces and earlier and earlier.ledger:
            pieces.require_files(earlier.ledger.files)
        elif pieces:
            pieces.clear()

    def _resume(self, folder: "CheckpointFolder", fits_in_format_1: Callable[[Checkpoint], bool]) -> None:
        run, file = self._run, self._proof.file if self._proof else None

        def fits(checkpoint: Checkpoint) -> bool:
            return checkpoint.formula == self._identity or (
                checkpoint.version == 1 and run.clock.in_background(lambda: fits_in_format_1(checkpoint))
            )

        run.earlier = folder.resume(fits, file, run.settings.is_in_pieces, run.clock.poll)
        if run.earlier is None:
            return
        if run.settings.checker is not None and not run.earlier.has_checker:
            raise CheckpointError(
                f"the checkpoint in {run.settings.checkpoint} was made without a checker: leave it out again"
            )
        log.info("resuming after %.0f s, with %s closed", run.earlier_seconds, percent(run.tally.progress))
        if file and file.packing != packing_of(file.path):
            log.info(
                "the proof goes on as it began, %s", f"as .{file.packing}" if file.packing else "unpacked"
            )

    def is_due(self) -> bool:
        """The root's work is worth saving at once, and a full disk is found early."""
        return self._folder is not None and (not self._has_saved or self._folder.is_due())

    def save_search(self, engine: Engine, search: Search, root: SavedRoot | None, proof: Proof) -> None:
        def capture() -> Completion:
            state, deletions, ledger = search.scheduler.save(), dict(proof.deletions), proof.save()
            return partial(replace, root=root, search=state, deletions=deletions, ledger=ledger)

        self.save(engine, search, capture)

    def save(self, engine: Engine, search: Search, capture: Callable[[], Completion]) -> None:
        """`capture` runs on the engine's thread, and what it returns on the caller's."""
        if self.is_on and (taken := engine.call(lambda: search.is_whole and (capture(), self._pending()))):
            complete, (checkpoint, mark) = taken
            self._write(complete(checkpoint), mark)

    def save_answer(
        self, status: Status, model: NDArray[np.int32] | None, count: SavedCount | None = None
    ) -> None:
        """So that the same command gives it again. If that fails, the answer still stands."""
        if not self.is_on:
            return
        checkpoint, mark = self._pending()
        search = SavedSearch(tally=self._run.tally)
        ledger = SavedLedger([], [], b"", {}) if self._run.settings.is_in_pieces else None
        answer = replace(checkpoint, status=status, model=model, count=count)
        try:
            self._write(replace(answer, search=search, ledger=ledger), mark)
        except ProofNotWritten:
            return  # the job meets that again when it finishes the proof, and reports it
        except OutputError as error:
            warnings.warn(str(error), CheckpointWarning, stacklevel=2)

    def _pending(self) -> PendingCheckpoint:
        assert self._identity is not None
        run, mark = self._run, self._proof.mark() if self._proof else None
        seconds = run.clock.seconds + run.earlier_seconds
        checkpoint = Checkpoint(self._identity, run.source_name, None, seconds, dict(run.counts))
        return replace(checkpoint, has_checker=run.settings.checker is not None), mark

    def _write(self, checkpoint: Checkpoint, mark: Future[ProofMark] | None) -> None:
        assert self._folder is not None
        file = self._proof.file if self._proof else None
        self._folder.write(replace(checkpoint, proof=mark.result() if mark else None), file)
        self._has_saved = True
        self._run.on_checkpoint()
