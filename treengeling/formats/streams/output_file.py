"""A file that the user asked for: found writable before the work, and never left cut off."""

import io
import os
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from treengeling.common.deadline import Poll, TimeIsUp, never
from treengeling.common.settings import StrPath
from treengeling.errors import OptionError, OutputError
from treengeling.formats.streams.pipes import is_regular, open_for_appending, write_all
from treengeling.formats.streams.replacement import Replacement, replacement_for

File = TypeVar("File", bound="OutputFile")


class OutputFile:
    """Nothing is buffered. `poll` is called while a pipe keeps it waiting.

    In a `with` block the file is written whole or not at all. The data goes to a replacement, which takes
    the file's name at `close` or at the end of the block. An error or an interruption leaves what was there
    before. A file that can't be replaced is written in place, and is then left empty.

    Outside such a block the file grows in place and stays, as a proof must that a checkpoint continues.
    """

    error_type = OutputError

    def __init__(self, path: StrPath, purpose: str, poll: Poll = never) -> None:
        self.path = Path(path)
        self.name = str(self.path)
        self.purpose = purpose
        self.is_cut_off = False  # a write has failed or was interrupted
        self._is_new = not os.path.exists(path)  # noqa: PTH110 (Path.exists raises for some bad names)
        self._started = False
        self._is_closed = False
        self._is_all_or_nothing = False
        self._is_overwritten = False  # its earlier content is gone
        self._replacement: Replacement | None = None
        try:
            self._target = Path(os.path.realpath(path))  # a symbolic link stays, and leads to the new file
            self._descriptor = self._open(poll)
            self._status = os.fstat(self._descriptor)
            self.is_regular = is_regular(self._descriptor)
        except (OSError, ValueError) as error:
            raise self.failure(error) from error

    def __enter__(self: File) -> File:
        self._is_all_or_nothing = True
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self._is_closed:
            return
        if error_type is None and not self.is_cut_off:
            self.close()
        else:
            self.is_cut_off = True
            with suppress(OutputError):  # the first cause matters more
                self.close()

    def refuse_to_overwrite(self, *others: object) -> None:
        if any(map(self._is_same_as, others)):
            raise OptionError(f"the {self.purpose} would overwrite {self.name}, which this run also uses")

    def write(self, data: bytes, poll: Poll = never) -> None:
        try:
            if not self._started and self.is_regular:
                self._start_regular_file()
            self._started = True
            write_all(self._descriptor, data, poll)
        except BaseException as error:
            self.is_cut_off = True
            if isinstance(error, OSError | TimeIsUp):
                raise self.failure(error) from error
            raise

    def close(self) -> None:
        """A whole file that is closed inside its `with` block stays, however the block ends."""
        if self._is_closed:
            return
        self._is_closed = True
        is_kept = False
        try:
            os.close(self._descriptor)  # a network file system may report a full disk only now
            if self._started and not (self._is_all_or_nothing and self.is_cut_off):
                if self._replacement is not None:
                    self._replacement.put_in_place()
                is_kept = True
        except OSError as error:
            self.is_cut_off = True
            raise self.failure(error) from error
        finally:
            if not is_kept and (self._is_all_or_nothing or not self._started):
                self._take_back()

    def remove_if_cut_off(self) -> None:
        """Give up a file that grew in place, when no later run will continue it."""
        if self.is_cut_off:
            self._take_back()

    def failure(self, error: BaseException) -> OutputError:
        cause = getattr(error, "strerror", None) or str(error)
        if isinstance(error, TimeIsUp):
            cause += " before its reader had taken all"
        return self.error_type(f"can't write the {self.purpose} to {self.name}: {cause}")

    def _open(self, poll: Poll) -> int:
        return open_for_appending(self.path, poll)

    def _start_regular_file(self) -> None:
        if self._is_all_or_nothing and self._may_be_replaced():
            self._replacement = replacement_for(self._target, self._status)
        if self._replacement is None:
            os.ftruncate(self._descriptor, 0)
            self._is_overwritten = True
        else:
            replaced, self._descriptor = self._descriptor, self._replacement.descriptor
            os.close(replaced)

    def _may_be_replaced(self) -> bool:
        """Not if someone expects the data in this very file: through a hard link, or an open descriptor.

        An empty file has nothing to lose, and is often a temporary one that its creator still has open.
        """
        was_given_empty = not self._is_new and self._status.st_size == 0
        return self._status.st_nlink == 1 and not was_given_empty and not _names_a_descriptor(self.path)

    def _take_back(self) -> None:
        """Leave nothing of what was written."""
        if self._replacement is not None:
            self._replacement.remove()
        with suppress(OSError):
            if self._is_same_as(self._target):
                if self._is_new:
                    self._target.unlink()
                elif self._is_overwritten:
                    os.truncate(self._target, 0)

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
        return self.is_regular and os.path.samestat(status, self._status)


def _names_a_descriptor(path: Path) -> bool:
    """As /dev/stdout and /dev/fd/3 do, which lead to a regular file if the shell has opened one."""
    while True:
        folder = Path(os.path.realpath(path.parent))
        if folder.name == "fd" and folder.parts[1] in ("dev", "proc"):
            return True
        if not path.is_symlink():
            return False
        path = folder / path.readlink()
