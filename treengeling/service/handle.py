"""One submitted job as its client sees it: waiting for its result, and saving its files."""

import concurrent.futures
import math
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from treengeling.common.settings import StrPath, check_duration
from treengeling.errors import OptionError
from treengeling.formats.models.rows import Rows
from treengeling.formats.streams.chunks import parts_of
from treengeling.formats.streams.output_file import OutputFile
from treengeling.formats.streams.packing import packing_of
from treengeling.job.counting.model_file import stored_rows
from treengeling.job.files import deliver, write_statistics
from treengeling.proofs.proof_file import ProofFile, as_text
from treengeling.result import Result, Status
from treengeling.service.documents import literal_blocks
from treengeling.service.folder_archive import unpack_archive
from treengeling.service.records import FOLDER, PROOF_SUFFIXES, JobInfo

if TYPE_CHECKING:
    from treengeling.service.client import Client

WAIT_SECONDS = 2.0  # of one call

# Python 3.10 has two classes of this name.
Timeout: type[TimeoutError] = TimeoutError
if concurrent.futures.TimeoutError is not TimeoutError:
    Timeout = type("TimeoutError", (TimeoutError, concurrent.futures.TimeoutError), {})


class JobHandle:
    def __init__(
        self,
        client: "Client",
        id: str,
        proof: StrPath | None = None,
        stats: StrPath | None = None,
        report: StrPath | None = None,
        *,
        name: str = "",
    ) -> None:
        self.id, self._name = id, name
        self._client, self._proof, self._stats, self._report = client, proof, stats, report
        self._answer: Result | None = None

    def __repr__(self) -> str:
        """It shows what the handle knows, since a call to the service might take minutes."""
        name = f" {self._name!r}" if self._name else ""
        answer = "" if self._answer is None else f": {self._answer.status.name}"
        return f"<treengeling job {self.id}{name}{answer}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, JobHandle) and other.id == self.id

    def __hash__(self) -> int:
        return hash(self.id)

    def info(self) -> JobInfo:
        return self._client._service.info(self.id)

    def progress(self) -> float:
        """The share of the search space that is closed; 1 once there is an answer."""
        return self.info().progress

    def done(self) -> bool:
        """Whether it has ended, also by failing or by being cancelled."""
        return self._answer is not None or self.info().has_ended

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the end. After TimeoutError the job keeps running. Raises JobFailed or JobCancelled."""
        check_duration("timeout", timeout)
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while self._answer is None:
            service, left = self._client._service, max(deadline - time.monotonic(), 0.0)
            info = service.wait(self.id, min(left, WAIT_SECONDS))
            if info.has_ended and (result := service.result(self.id)) is not None:
                if info.has_model:
                    result = replace(result, model=self._download_model(info.variables))
                write_files(self, result, self._proof, self._stats, self._report)
                self._answer = None if result.status is Status.UNKNOWN else result
                return result
            if time.monotonic() >= deadline:
                raise Timeout(f"job {self.id} has not ended after {timeout:g} s")
        return self._answer

    def save_proof(self, path: StrPath) -> None:
        """Download the proof of a refuted job that was submitted with one. `path` is as for `solve`.

        The proof has the format that the job was submitted with. A name that says another gives a warning.
        That of `proof_dir` goes into a folder, which must be new or empty.
        """
        parts = parts_of(partial(self._client._service.read_proof, self.id))
        if self._client._service.proof_format(self.id) == FOLDER:
            unpack_archive(parts, Path(path))
            return
        with ProofFile(path, "binary") as output:
            if output.is_standard_output and self._client._service.proof_format(self.id) == "lrat":
                raise OptionError("binary LRAT can't go to standard output; submit the job with lrat-text")
            for part in as_text(parts) if output.is_standard_output else parts:
                output.write(part)
            output.mark()
        if (mismatch := proof_name_mismatch(self, path)) is not None:
            warnings.warn(mismatch, stacklevel=2)

    def models(self) -> Iterator[NDArray[np.int32]]:
        """Wait for a job with the question `models`, and download them as they are read."""
        self.result()
        return (model for rows in listed_rows(self) for model in rows.literals())

    def save_report(self, path: StrPath) -> None:
        """Download the picture of its latest run, which may be going on."""
        with OutputFile(path, "report") as output:
            output.write(self._client._service.report(self.id))

    def cancel(self) -> bool:
        """Stop it, running or not. False if it had ended in another way."""
        return self._client._service.cancel(self.id)

    def resume(self, timeout: float | None = None) -> None:
        """Go on with a job that failed, was cancelled or ran out of time, from its last checkpoint."""
        self._client._service.resume(self.id, timeout)

    def delete(self) -> None:
        """Remove a job that has ended, with its result, proof and checkpoints."""
        self._client._service.delete(self.id)

    def _download_model(self, variables: int) -> NDArray[np.int32]:
        model, start = np.empty(variables, np.int32), 0
        for block in literal_blocks(parts_of(partial(self._client._service.read_model, self.id)), variables):
            model[start : start + block.size] = block
            start += block.size
        return model


def proof_name_mismatch(job: JobHandle, path: StrPath) -> str | None:
    """What is wrong with the name, if it ends as that of another proof format does."""
    name = Path(Path(path).stem) if packing_of(Path(path)) else Path(path)
    if (suffix := name.suffix.removeprefix(".").lower()) not in PROOF_SUFFIXES.values():
        return None
    if (actual := PROOF_SUFFIXES.get(job._client._service.proof_format(job.id), suffix)) == suffix:
        return None
    return (
        f"{path} holds a proof in {actual.upper()}, though its name says {suffix.upper()}; "
        "a job's proof format is chosen when it is submitted"
    )


def listed_rows(job: JobHandle) -> Iterator[Rows]:
    read = partial(job._client._service.read_models, job.id)
    return stored_rows(read, job.info().listed or 0)


def write_files(
    job: JobHandle, result: Result, proof: StrPath | None, stats: StrPath | None, report: StrPath | None
) -> None:
    def write_proof() -> None:
        if proof is not None and result.status is Status.UNSAT:
            job.save_proof(proof)

    def write_stats() -> None:
        if stats is not None:
            with OutputFile(stats, "statistics") as output:
                write_statistics(output, result.stats)

    def write_report() -> None:
        if report is not None:
            job.save_report(report)

    deliver(result, write_proof, write_stats, write_report)
