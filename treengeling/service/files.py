"""Each job's folder. Its name is an id that the service made up, and never anything that a client sent."""

import secrets
import shutil
from pathlib import Path

from treengeling.checkpoints.container import Damaged, read_container, sync_folder, write_container
from treengeling.errors import CheckpointError, OutputError
from treengeling.formats.formula import Formula

PROOF_CHUNK = 8 << 20


class JobFiles:
    def __init__(self, folder: Path, durable: bool) -> None:
        self._folder = folder
        self._durable = durable

    def proof(self, job: str) -> Path:
        return self._folder / job / "proof"

    def checkpoints(self, job: str) -> Path | None:
        return self._folder / job / "checkpoints" if self._durable else None

    def add(self, formula: Formula) -> str:
        job = secrets.token_hex(6)
        fields = {"kind": "formula", "variables": formula.variables, "clauses": formula.clauses}
        try:
            (self._folder / job).mkdir(parents=True)
            write_container(
                self._folder / job / "formula", fields, {"literals": formula.literals}, self._durable
            )
            if self._durable:
                sync_folder(self._folder)
        except OSError as error:
            if not isinstance(error, FileExistsError):
                self.remove(job)
            raise OutputError(f"can't store the formula in {self._folder}: {error.strerror}") from error
        return job

    def formula(self, job: str) -> Formula:
        try:
            fields, arrays = read_container(self._folder / job / "formula")
            return Formula(arrays["literals"], fields["variables"], fields["clauses"])
        except (Damaged, OSError, KeyError) as error:
            raise CheckpointError(f"the stored formula can't be read: {error}") from error

    def read_proof(self, job: str, offset: int) -> bytes:
        try:
            with self.proof(job).open("rb") as file:
                file.seek(offset)
                return file.read(PROOF_CHUNK)
        except OSError as error:
            raise CheckpointError(f"the stored proof can't be read: {error.strerror}") from error

    def keep_only_proof(self, job: str) -> None:
        shutil.rmtree(self._folder / job / "checkpoints", ignore_errors=True)
        (self._folder / job / "formula").unlink(missing_ok=True)

    def remove(self, job: str) -> None:
        shutil.rmtree(self._folder / job, ignore_errors=True)

    def remove_uploads(self, known: set[str]) -> None:
        """Those of a service that died before the table had the job."""
        for path in self._folder.iterdir() if self._folder.is_dir() else ():
            is_stray = path.name not in known and path.is_dir()
            if is_stray and {file.name for file in path.iterdir()} <= {"formula", "formula.part"}:
                self.remove(path.name)
