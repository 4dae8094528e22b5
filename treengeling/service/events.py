"""The log of what happened to each job, as one JSON object a line. See docs/service.md."""

import json
import logging
import os
from collections import Counter
from datetime import datetime, timezone
from pathlib import Path

log = logging.getLogger("treengeling")

VERSION = 1  # in every line, since several releases may write one file
NAME, OLDER_NAME = "events.jsonl", "events.1.jsonl"
MAX_BYTES = 64 << 20  # of each of the two files


class EventLog:
    """The caller keeps threads apart. A failed write fails no job. Without a folder it only counts."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._is_failing = False
        self.counts: Counter[str] = Counter()  # of each kind of event

    def write(self, event: str, job: str | None = None, **details: object) -> None:
        self.counts[event] += 1
        if self._folder is None:
            return
        time = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        line = json.dumps({"version": VERSION, "time": time, "event": event, "job": job} | details)
        try:
            if _append(self._folder / NAME, line.encode() + b"\n") > MAX_BYTES:
                (self._folder / NAME).replace(self._folder / OLDER_NAME)
            self._is_failing = False
        except OSError as error:
            if not self._is_failing:
                log.warning("can't write to the event log %s: %s", self._folder / NAME, error.strerror)
            self._is_failing = True


def _append(path: Path, line: bytes) -> int:
    """Returns the file's size. It is opened for each line, so that it may be moved away at any time."""
    with open(path, "a+b", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        size = file.tell()
        is_torn = size > 0 and os.pread(file.fileno(), 1, size - 1) != b"\n"  # by a crash or a full disk
        return size + file.write(b"\n" + line if is_torn else line)
