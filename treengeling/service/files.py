"""Each job's folder. Its name is an id that the service made up, and never anything that a client sent."""

import gzip
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from treengeling.errors import CheckpointError, OutputError, ServiceError
from treengeling.formats.formula import Formula
from treengeling.job.checkpoints.container import Damaged, read_container, sync_folder, write_container
from treengeling.service.folder_archive import archive_part, archive_size

# A formula's file has the highest version of its parts, so that no release overlooks one.
VERSIONS = {"literals": 1, "cubes": 1, "xors": 2, "shown": 3, "counted": 5, "bounds": 5}
MULTIPLIER_VERSION = 4
NEWEST_VERSION = 5
PROOF_CHUNK = 8 << 20


class JobFiles:
    def __init__(self, folder: Path, durable: bool) -> None:
        self._folder = folder
        self._durable = durable

    def proof(self, job: str) -> Path:
        return self._folder / job / "proof"

    def models(self, job: str) -> Path:
        return self._folder / job / "models"

    def checkpoints(self, job: str) -> Path | None:
        return self._folder / job / "checkpoints" if self._durable else None

    def add(self, formula: Formula) -> str:
        assert not formula.count_faults, "the question is settled before its formula is stored"
        job = secrets.token_hex(6)
        fields = {"kind": "formula", "variables": formula.variables, "clauses": formula.clauses}
        arrays = {name: part for name in VERSIONS if (part := getattr(formula, name)) is not None}
        version = max(VERSIONS[name] for name in arrays)
        if formula.multiplier != 1:
            fields["multiplier"], version = hex(formula.multiplier), max(version, MULTIPLIER_VERSION)
        try:
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            (self._folder / job).mkdir()
            write_container(self._folder / job / "formula", version, fields, arrays, self._durable)
            if self._durable:
                sync_folder(self._folder)
        except OSError as error:
            if not isinstance(error, FileExistsError):
                self.remove(job)
            raise OutputError(f"can't store the formula in {self._folder}: {error.strerror}") from error
        return job

    def formula(self, job: str) -> Formula:
        try:
            _, fields, arrays = read_container(self._folder / job / "formula", NEWEST_VERSION)
            counts = fields["variables"], fields["clauses"]
            parts: dict[str, Any] = {name: arrays.get(name) for name in VERSIONS if name != "literals"}
            multiplier = int(fields.get("multiplier", "1"), 16)
            return Formula(arrays["literals"], *counts, multiplier=multiplier, **parts)
        except (Damaged, OSError, KeyError, ValueError, TypeError) as error:
            raise CheckpointError(f"the stored formula can't be read: {error}") from error

    def keep_report(self, job: str, page: bytes) -> None:
        """No job fails for want of its picture."""
        with suppress(OSError):
            (self._folder / job / "report.part").write_bytes(gzip.compress(page, 1))
            (self._folder / job / "report.part").replace(self._folder / job / "report.html.gz")

    def report(self, job: str) -> bytes:
        try:
            return gzip.decompress((self._folder / job / "report.html.gz").read_bytes())
        except (OSError, EOFError, zlib.error) as error:
            raise ServiceError(f"job {job} has no report: it has not run, or none could be stored") from error

    def keep_only_results(self, job: str, has_proof: bool) -> None:
        shutil.rmtree(self._folder / job / "checkpoints", ignore_errors=True)
        (self._folder / job / "formula").unlink(missing_ok=True)
        if not has_proof:
            shutil.rmtree(self.proof(job), ignore_errors=True)
            self.proof(job).unlink(missing_ok=True)

    def remove(self, job: str) -> None:
        shutil.rmtree(self._folder / job, ignore_errors=True)

    def remove_uploads(self, known: set[str]) -> None:
        """Those of a service that died before the table had the job."""
        for path in self._folder.iterdir() if self._folder.is_dir() else ():
            is_stray = path.name not in known and path.is_dir()
            if is_stray and {file.name for file in path.iterdir()} <= {"formula", "formula.part"}:
                self.remove(path.name)


def read_part(path: Path, offset: int) -> bytes:
    """Of a job's proof or models; empty at the end."""
    with _reading(path):
        if path.is_dir():
            return archive_part(path, offset, PROOF_CHUNK)
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(PROOF_CHUNK)


def size_of(path: Path) -> int:
    with _reading(path):
        return archive_size(path) if path.is_dir() else path.stat().st_size


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CheckpointError(f"the stored {path.name} can't be read: {error.strerror}") from error
