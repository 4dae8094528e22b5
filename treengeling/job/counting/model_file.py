"""The file that keeps listed models, for a resumed run or a job of the service. See docs/counting.md."""

import hashlib
import os
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import Poll
from treengeling.errors import CheckpointError, OutputError
from treengeling.formats.models.rows import Rows, row_bytes
from treengeling.formats.streams.chunks import parts_of

MAGIC = b"\x89TRNMDLS"
VERSION = 1
PREFIX = struct.Struct("<8sQQ")  # the magic, the version, the number of shown variables
CHUNK_BYTES = 1 << 20


class ModelFile:
    """It only grows. A checkpoint holds the hash of the start that it rests on."""

    def __init__(self, path: Path, shown: NDArray[np.int32]) -> None:
        self._path, self._width = path, row_bytes(shown.size)
        self._header = PREFIX.pack(MAGIC, VERSION, shown.size) + shown.astype("<i4").tobytes()
        self._digest = hashlib.sha256()
        with self._writing():
            self._file = path.open("a+b")

    def close(self) -> None:
        with self._writing():
            self._file.close()

    def start(self) -> None:
        with self._writing():
            self._file.truncate(0)
        self.append(self._header)

    def resume(self, models: int, sha256: str, poll: Poll) -> None:
        """What came after the checkpoint is cut off, and will be found again."""
        size = len(self._header) + models * self._width
        for chunk in _chunks(self._path, 0, size, CHUNK_BYTES):
            poll()
            self._digest.update(chunk)
        if self._digest.hexdigest() != sha256:
            raise CheckpointError(f"{self._path} does not start with the models that the checkpoint rests on")
        with self._writing():
            self._file.truncate(size)

    def earlier_rows(self, models: int) -> Iterator[bytes]:
        step = max(CHUNK_BYTES // self._width, 1) * self._width
        return _chunks(self._path, len(self._header), models * self._width, step)

    def append(self, data: bytes) -> None:
        with self._writing():
            self._file.write(data)
        self._digest.update(data)

    def sync(self, models: int) -> str:
        """Put the file on the disk, and return its hash. It must hold exactly `models` rows."""
        with self._writing():
            self._file.flush()
            os.fsync(self._file.fileno())
            if os.fstat(self._file.fileno()).st_size != len(self._header) + models * self._width:
                raise OutputError(f"{self._path} does not hold the {models} models that were found")
        return self._digest.hexdigest()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OutputError(f"can't write the models to {self._path}: {error.strerror}") from error


def stored_rows(read: Callable[[int], bytes], models: int) -> Iterator[Rows]:
    """The first `models` rows, in blocks. `read` gives some of the file's bytes from an offset."""
    data, shown = b"", None
    for chunk in parts_of(read):
        data += chunk
        if shown is None and len(data) >= PREFIX.size:
            magic, version, size = PREFIX.unpack_from(data)
            if (magic, version) != (MAGIC, VERSION):
                raise CheckpointError("the stored models are damaged, or need a later release of treengeling")
            if len(data) >= PREFIX.size + 4 * size:
                shown = np.frombuffer(data, "<i4", size, PREFIX.size).astype(np.int32)
                data = data[PREFIX.size + 4 * size :]
        if shown is not None:
            count = min(len(data) // row_bytes(shown.size), models)
            yield from Rows(shown, data[: count * row_bytes(shown.size)]).in_blocks()
            data, models = data[count * row_bytes(shown.size) :], models - count
            if not models:
                return
    if models:
        raise CheckpointError(f"the stored models are cut off: {models} are missing")


def _chunks(path: Path, start: int, size: int, step: int) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            file.seek(start)
            while chunk := file.read(min(step, size)):
                size -= len(chunk)
                yield chunk
    except OSError as error:
        raise CheckpointError(f"can't read the models in {path}: {error.strerror}") from error
