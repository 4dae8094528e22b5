"""Run a command under a time limit, measure it, and leave nothing of its process group behind."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

GRACE_SECONDS = 3.0  # From SIGTERM to SIGKILL.
CUT_SECONDS = 0.1  # How soon a cut acts.


@dataclass(frozen=True)
class Execution:
    exit_code: int  # Negative for a signal.
    timed_out: bool
    seconds: float
    cpu_seconds: float  # Of the process, and of the descendants that were waited for.
    output: bytes
    errors: bytes


class ExitWaiter(threading.Thread):
    """Blocks on a process, because `Popen.wait` polls, which blurs the time, and drops the rusage."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        super().__init__(daemon=True)
        self.process = process
        self.done = threading.Event()

    def run(self) -> None:
        _, status, self.usage = os.wait4(self.process.pid, 0)
        self.ended = time.perf_counter()
        self.process.returncode = os.waitstatus_to_exitcode(status)
        self.done.set()


def execute(command: Sequence[str], limit: float, cut: threading.Event | None = None) -> Execution:
    """Setting `cut` acts like the limit."""
    # Files, not pipes: a pipe fills up, and stays open for as long as any stray child lives.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, start_new_session=True
        )
        waiter = ExitWaiter(process)
        try:
            waiter.start()
            while (left := started + limit - time.perf_counter()) > 0 and not (cut and cut.is_set()):
                if waiter.done.wait(min(left, CUT_SECONDS)):
                    break
            timed_out = not waiter.done.is_set()
        finally:
            end_group(process.pid)
        waiter.join()
        output.seek(0)
        errors.seek(0)
        return Execution(
            exit_code=process.returncode,
            timed_out=timed_out,
            seconds=waiter.ended - started,
            cpu_seconds=waiter.usage.ru_utime + waiter.usage.ru_stime,
            output=output.read(),
            errors=errors.read(),
        )


def end_group(group: int) -> None:
    deadline = time.monotonic() + GRACE_SECONDS
    alive = signal_group(group, signal.SIGTERM)
    try:
        while alive and time.monotonic() < deadline:
            time.sleep(0.01)
            alive = signal_group(group, 0)
    finally:
        if alive:
            signal_group(group, signal.SIGKILL)


def signal_group(group: int, number: int) -> bool:
    """Send the signal, and tell whether anybody was left to receive it."""
    try:
        os.killpg(group, number)
    except (ProcessLookupError, PermissionError):  # macOS refuses a group that holds only zombies.
        return False
    return True
