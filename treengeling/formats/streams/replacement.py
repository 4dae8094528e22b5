"""A hidden file beside an output, which takes the output's name once it is whole."""

import errno
import os
import stat
from contextlib import suppress
from pathlib import Path


class Replacement:
    """It has the owner and the permissions of the target, or else creating it raises OSError."""

    def __init__(self, target: Path, status: os.stat_result) -> None:
        self._target = target
        self._path = target.with_name(f".treengeling-{os.urandom(6).hex()}.part")
        self.descriptor = os.open(self._path, os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_EXCL, 0o600)
        try:
            created = os.fstat(self.descriptor)
            if (created.st_uid, created.st_gid) != (status.st_uid, status.st_gid):
                os.fchown(self.descriptor, status.st_uid, status.st_gid)
            os.fchmod(self.descriptor, stat.S_IMODE(status.st_mode))
            _copy_attributes(target, self.descriptor)
        except BaseException:
            os.close(self.descriptor)
            self.remove()
            raise

    def put_in_place(self) -> None:
        try:
            self._path.replace(self._target)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            # The target is a mount point, such as a single file that was given to a container.
            import shutil  # it loads every compressor

            shutil.copyfile(self._path, self._target)
            self.remove()

    def remove(self) -> None:
        with suppress(OSError):
            self._path.unlink()


def replacement_for(target: Path, status: os.stat_result) -> Replacement | None:
    """None where it is not allowed, as in a read-only folder or for another user's file."""
    try:
        return Replacement(target, status)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):  # writing in place would only lose the target
            raise
        return None


def _copy_attributes(source: Path, descriptor: int) -> None:
    """Extended attributes hold the access control list, where the system has them."""
    if hasattr(os, "listxattr"):
        with suppress(OSError):
            for name in os.listxattr(source):
                os.setxattr(descriptor, name, os.getxattr(source, name))
