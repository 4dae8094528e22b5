"""A job's proof folder as one tar archive, which is never stored: any part of it is made on request."""

import io
import shutil
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from treengeling.errors import OutputError, ServiceError
from treengeling.proofs.checker.lines import is_of_proof

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

BLOCK = 512


def archive_size(folder: Path) -> int:
    return sum(size for _, size in _segments(folder))


def archive_part(folder: Path, offset: int, most: int) -> bytes:
    """It is empty only at the end."""
    for source, size in _segments(folder):
        if offset < size and isinstance(source, bytes):
            return source[offset : offset + most]
        if offset < size and isinstance(source, Path):
            with source.open("rb") as file:
                file.seek(offset)
                return file.read(min(most, size - offset))
        offset -= size
    return b""


def unpack_archive(parts: Iterator[bytes], target: Path) -> None:
    """Into a folder that is new or empty. It appears whole or not at all."""
    try:
        if target.exists() and any(target.iterdir()):
            raise OutputError(f"can't write the proof to {target}: it is not empty")
        with tempfile.TemporaryDirectory(prefix=".treengeling-", dir=target.parent) as scratch:
            (folder := Path(scratch, "proof")).mkdir()
            with tarfile.open(fileobj=io.BufferedReader(_Stream(parts)), mode="r|") as archive:
                for member in archive:
                    content = archive.extractfile(member) if member.isfile() else None
                    if content is None or not is_of_proof(member.name):
                        raise tarfile.TarError(f"it has {member.name!r}")
                    with (folder / member.name).open("wb") as file:
                        shutil.copyfileobj(content, file)
            folder.rename(target)
    except tarfile.TarError as error:
        raise ServiceError(f"the service has sent no proof folder: {error}") from error
    except OSError as error:
        raise OutputError(f"can't write the proof to {target}: {error.strerror}") from error


def _segments(folder: Path) -> Iterator[tuple[bytes | Path, int]]:
    for path in sorted(one for one in folder.iterdir() if is_of_proof(one.name)):
        member = tarfile.TarInfo(path.name)
        member.size = path.stat().st_size
        head, padding = member.tobuf(), bytes(-member.size % BLOCK)
        yield from ((head, len(head)), (path, member.size), (padding, len(padding)))
    yield bytes(2 * BLOCK), 2 * BLOCK


class _Stream(io.RawIOBase):
    def __init__(self, parts: Iterator[bytes]) -> None:
        self._parts, self._part = parts, io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        if not (size := self._part.readinto(buffer)):
            self._part = io.BytesIO(next(self._parts, b""))
            size = self._part.readinto(buffer)
        return size
