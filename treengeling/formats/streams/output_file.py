"""A file that the user asked for: found writable before the work, but emptied only when it is written."""

import io
import os
from pathlib import Path

from treengeling.common.deadline import Poll, TimeIsUp, never
from treengeling.common.settings import StrPath
from treengeling.errors import OptionError, OutputError
from treengeling.formats.streams.pipes import is_regular, open_for_appending, write_all


class OutputFile:
    """Nothing is buffered. `poll` is called while a pipe keeps it waiting."""

    error_type = OutputError

    def __init__(self, path: StrPath, purpose: str, poll: Poll = never) -> None:
        self.path = Path(path)
        self.name = str(self.path)
        self.purpose = purpose
        self._is_new = not os.path.lexists(path)
        self._started = False
        try:
            self._descriptor = self._open(poll)
            self.is_regular = is_regular(self._descriptor)
        except (OSError, ValueError) as error:
            raise self.failure(error) from error

    def refuse_to_overwrite(self, *others: object) -> None:
        if any(map(self._is_same_as, others)):
            raise OptionError(f"the {self.purpose} would overwrite {self.name}, which this run also uses")

    def write(self, data: bytes, poll: Poll = never) -> None:
        try:
            if not self._started and self.is_regular:
                os.ftruncate(self._descriptor, 0)
            self._started = True
            write_all(self._descriptor, data, poll)
        except (OSError, TimeIsUp) as error:
            raise self.failure(error) from error

    def close(self) -> None:
        try:
            os.close(self._descriptor)
            if self._is_new and not self._started:
                self.path.unlink(missing_ok=True)
        except OSError as error:
            raise self.failure(error) from error

    def failure(self, error: BaseException) -> OutputError:
        cause = getattr(error, "strerror", None) or str(error)
        if isinstance(error, TimeIsUp):
            cause += " before its reader had taken all"
        return self.error_type(f"can't write the {self.purpose} to {self.name}: {cause}")

    def _open(self, poll: Poll) -> int:
        return open_for_appending(self.path, poll)

    def _is_same_as(self, other: object) -> bool:
        """Whether `other` is a path or an open file that leads to this regular file."""
        try:
            if isinstance(other, io.IOBase):
                status = os.fstat(other.fileno())
            elif isinstance(other, str | os.PathLike):
                status = Path(other).stat()
            else:
                return False
        except (OSError, ValueError):
            return False
        return self.is_regular and os.path.samestat(status, os.fstat(self._descriptor))
