"""Keeps a second run out of a folder, by the best means that its file system has.

These are `flock`, then a POSIX lock, then a lease. The kernel lifts the first two when their holder dies.
"""

import errno
import fcntl
import os
import socket
from contextlib import ExitStack
from pathlib import Path
from threading import Lock

from treengeling.common.deadline import Poll, never
from treengeling.errors import CheckpointError, OutputError
from treengeling.job.checkpoints.lease import InUse, Lease

UNSUPPORTED = errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL
TAKEN = errno.EAGAIN, errno.EACCES
HOLDER_BYTES = 300

# A POSIX lock doesn't keep out its own process, which even loses it by closing any descriptor of the file.
# So this process never opens the lock of a folder that it holds.
_held_folders: set[tuple[int, int]] = set()  # by device and inode
_held_folders_lock = Lock()


class FolderLock:
    """`poll` is called while it waits to see whether a holder on another host is alive."""

    def __init__(self, folder: Path, purpose: str, poll: Poll = never) -> None:
        self._folder, self._purpose = folder, purpose
        self._lease: Lease | None = None
        with ExitStack() as held:
            try:
                self._acquire(held, poll)
            except InUse as holder:
                raise CheckpointError(f"the {purpose} folder {folder} is in use by {holder}") from None
            except (OSError, ValueError) as error:
                cause = getattr(error, "strerror", None) or error
                raise OutputError(f"can't use {folder} as the {purpose} folder: {cause}") from error
            self._held = held.pop_all()

    def require_held(self) -> None:
        """A run that was suspended for long may have lost its lease to another host."""
        if self._lease is not None and self._lease.is_lost():
            raise OutputError(f"another run has taken over the {self._purpose} folder {self._folder}")

    def close(self) -> None:
        self._held.close()

    def _acquire(self, held: ExitStack, poll: Poll) -> None:
        holder = f"process {os.getpid()} on {socket.gethostname()}"
        self._folder.mkdir(parents=True, exist_ok=True)
        # While the folder is open, no other can get its inode.
        folder = os.open(self._folder, os.O_RDONLY)
        held.callback(os.close, folder)
        status = os.fstat(folder)
        identity = status.st_dev, status.st_ino
        with _held_folders_lock:
            if identity in _held_folders:
                raise InUse(holder)
            _held_folders.add(identity)
            held.callback(_held_folders.discard, identity)
        descriptor = os.open(self._folder / "lock", os.O_RDWR | os.O_CREAT, 0o666)
        held.callback(os.close, descriptor)
        if not _lock_in_kernel(descriptor):
            self._lease = Lease(self._folder, holder, poll)
            held.callback(self._lease.close)
        os.pwrite(descriptor, holder.ljust(HOLDER_BYTES).encode(), 0)


def _lock_in_kernel(descriptor: int) -> bool:
    """False if the file system has no locks."""
    for lock in fcntl.flock, fcntl.lockf:
        try:
            lock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in TAKEN:
                holder = os.read(descriptor, HOLDER_BYTES).decode(errors="replace").strip()
                raise InUse(holder or "another process") from None
            if error.errno not in UNSUPPORTED:
                raise
        else:
            return True
    return False


os.register_at_fork(after_in_child=_held_folders.clear)  # a child holds none of them
