"""Holding a folder on a file system that has no locks.

Each run first writes a lease file of its own, and then looks at the others. So of two runs that start
together at least one sees the other, and they never both get in. A lease of this machine is alive as long
as its process. One of another machine is alive as long as its holder renews the file's time.
"""

import json
import os
import socket
import time
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import Poll

PREFIX = "lease-"
NAME_BYTES = 8
RENEWAL_SECONDS = 2.0
# Longer rides out longer stalls of a holder, and delays a resume on another host after a crash.
EXPIRY_SECONDS = 30.0


class InUse(Exception):
    """Its text names the holder."""


class Lease:
    def __init__(self, folder: Path, holder: str, poll: Poll) -> None:
        self._path = folder.absolute() / f"{PREFIX}{os.urandom(NAME_BYTES).hex()}"
        self._closed = Event()
        pid = os.getpid()
        record = {"holder": holder, "machine": _machine(), "pid": pid, "start": _start_of(pid)}
        try:
            self._path.write_text(json.dumps(record))
            Thread(target=self._renew_until_closed, name="treengeling-lease", daemon=True).start()
            for other in self._path.parent.glob(PREFIX + "[0-9a-f]" * 2 * NAME_BYTES):
                if other != self._path:
                    with suppress(FileNotFoundError):  # its holder has left
                        self._remove_if_dead(other, poll)
        except BaseException:
            self.close()
            raise

    def is_lost(self) -> bool:
        return not self._path.exists()

    def close(self) -> None:
        self._closed.set()
        with suppress(OSError):
            self._path.unlink()

    def _remove_if_dead(self, other: Path, poll: Poll) -> None:
        """Raises InUse otherwise."""
        record = _record_in(other)
        pid = record.get("pid")
        if record.get("machine") == _machine() and isinstance(pid, int):
            start = _start_of(pid)
            is_alive = start is not None and start in ("", record.get("start"))
        else:
            is_alive = self._is_renewed_in_time(other, poll)
        if is_alive:
            raise InUse(record.get("holder", "another process"))
        other.unlink()

    def _is_renewed_in_time(self, other: Path, poll: Poll) -> bool:
        """Its age is measured against our own file, since the hosts' clocks may differ."""
        renewed = _time_of(other)
        age = max(_time_of(self._path) - renewed, 0.0)
        expiry = time.monotonic() + EXPIRY_SECONDS - age
        while time.monotonic() < expiry:
            poll()
            time.sleep(POLL_SECONDS)
            if _time_of(other) != renewed:
                return True
        return False

    def _renew_until_closed(self) -> None:
        while not self._closed.wait(RENEWAL_SECONDS):
            with suppress(OSError):
                os.utime(self._path)


def _record_in(path: Path) -> dict[str, object]:
    """Empty if the lease is still being written, or its holder died then."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        return {}


def _time_of(path: Path) -> float:
    """Opening the file makes a network file system ask its server, and not its cache."""
    with path.open("rb") as file:
        return os.fstat(file.fileno()).st_mtime


def _machine() -> str:
    """It is the same only where a process id means the same: not in another container, nor after a reboot."""
    parts = [socket.gethostname()]
    with suppress(OSError):
        parts.append(Path("/proc/sys/kernel/random/boot_id").read_text().strip())
        parts.append(str(Path("/proc/self/ns/pid").readlink()))
    return " ".join(parts)


def _start_of(pid: int) -> str | None:
    """It tells a process from a later one with its id. None if it has ended, and empty if /proc hides it."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return None
    except PermissionError:
        pass  # it is another user's
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return ""
    return None if state == "Z" else fields[18]
