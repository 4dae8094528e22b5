"""Reading a proof several times. A regular file is opened again, and what comes from a pipe is kept."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from treengeling.formats.streams.archives import unpacked
from treengeling.formats.streams.chunks import Chunks, peek
from treengeling.formats.streams.files import Readable, name_of, open_path, read_chunks
from treengeling.proofs.checker.interruption import poll_now


class Rereadable:
    def __init__(self, source: str | os.PathLike[str] | Readable) -> None:
        self._source = os.fsdecode(source) if isinstance(source, str | os.PathLike) else source
        self.name = self._source if isinstance(self._source, str) else name_of(self._source)
        self._is_regular = isinstance(self._source, str) and Path(self._source).is_file()
        self._files = ExitStack()
        self._rest: Chunks | None = None
        self._kept: list[bytes] | None = []

    @property
    def can_restart(self) -> bool:
        return self._is_regular or self._kept is not None

    def stop_keeping(self) -> None:
        self._kept = None

    def close(self) -> None:
        self._files.close()

    def head(self, size: int) -> bytes:
        return peek(self.chunks(), size)[0]

    def chunks(self) -> Iterator[bytes]:
        """Unpacked, from the start. An earlier reading must not go on afterwards."""
        assert self.can_restart
        if self._rest is None or self._is_regular:
            source = self._source
            file = self._files.enter_context(open_path(source)) if isinstance(source, str) else source
            self._rest = unpacked(read_chunks(file), poll_now)[1]
        yield from self._kept or ()
        for chunk in self._rest:
            if self._kept is not None and not self._is_regular:
                self._kept.append(chunk)
            yield chunk
