"""A private Ray instance: the one place that starts Ray.

Left to its defaults, a Ray head asks the cloud metadata addresses where it runs, even with usage
statistics off, and finds its own address by way of a public one. An instance that we start does neither,
and listens on loopback alone.

A child process starts it. Ray's start takes seconds and can't be cut short from within, but a child's
whole session can be killed at any moment, and its environment is its own from first to last.
"""

import os
import secrets
import signal
import site
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import current_thread, main_thread

from treengeling.common.deadline import Poll
from treengeling.errors import ClusterError
from treengeling.executors import ray_private
from treengeling.executors.ray_token import MODE

HEAD_PROGRAM = Path(__file__).with_name("ray_head.py")
LOOK_SECONDS = 0.02
KILL_SECONDS = 5  # a process that is stuck in the kernel is not awaited for longer
LONGEST_TEMPORARY_PATH = 24


class PrivateInstance:
    """It begins to start at once. Closing `cleanup` kills it and removes its files."""

    def __init__(self, cpus: int, cleanup: ExitStack) -> None:
        with signals_deferred():
            self._home = Path(cleanup.enter_context(_private_folder()))
            # With this file, the head skips the metadata look-up.
            (self._home / "ray_bootstrap_config.yaml").write_text("{}\n")
            _write_token(self._home)
            settings = {MODE: "token", **os.environ, **self._settings()}
            with (self._home / "head.log").open("wb") as log:
                self._head = subprocess.Popen(
                    [sys.executable, HEAD_PROGRAM, self._home, str(cpus), str(os.getpid())],
                    env={name: value for name, value in settings.items() if value is not None},
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
            cleanup.callback(self._kill)

    def address(self, interrupt: Poll) -> str:
        """Wait until it has started."""
        while not (self._home / "address").exists():
            if self._head.poll() is not None:
                lines = (self._home / "head.log").read_text(errors="replace").strip().splitlines()
                cause = lines[-1] if lines else f"its head ended with code {self._head.returncode}"
                raise ClusterError(f"can't start Ray: {cause}")
            interrupt()
            time.sleep(LOOK_SECONDS)
        return (self._home / "address").read_text()

    @contextmanager
    def settings_in_force(self) -> Iterator[None]:
        """For connecting to it: this process then has its token, and looks for no address but loopback."""
        settings = self._settings()
        with environment_restored(*settings), ray_private.loopback_constants():
            _set_environment(settings)
            ray_private.forget_token()
            yield

    def _settings(self) -> dict[str, str | None]:
        return {
            "RAY_REDIS_ADDRESS": None,
            "HOME": str(self._home),
            "PYTHONUSERBASE": site.getuserbase(),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or workers under `uv run` would download their packages
        }

    def _kill(self) -> None:
        """Ray's workers leave the head's process group, but not its session."""
        with signals_deferred():
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._head.pid, signal.SIGKILL)
            deadline = time.monotonic() + KILL_SECONDS
            while (members := _living_members(self._head.pid)) and time.monotonic() < deadline:
                for member in members:
                    with suppress(ProcessLookupError):
                        os.kill(member, signal.SIGKILL)
                time.sleep(LOOK_SECONDS)
            with suppress(subprocess.TimeoutExpired):
                self._head.wait(KILL_SECONDS)


@contextmanager
def environment_restored(*names: str) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in names}
    try:
        yield
    finally:
        _set_environment(before)


@contextmanager
def signals_deferred() -> Iterator[None]:
    """For short steps that must not be left half done."""
    numbers = (signal.SIGINT, signal.SIGTERM)
    if current_thread() is not main_thread() or None in map(signal.getsignal, numbers):
        yield  # no signal lands here, or a handler is not Python's and could not be put back
        return
    caught: list[int] = []
    handlers = [signal.signal(number, lambda number, _: caught.append(number)) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _living_members(session: int) -> list[int]:
    """Without /proc there are none, and the workers end by themselves when they miss their node."""
    members = []
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, ValueError):
            state, _parent, _group, its_session = (path / "stat").read_bytes().rpartition(b")")[2].split()[:4]
            if int(its_session) == session and state != b"Z":
                members.append(int(path.name))
    return members


def _set_environment(values: Mapping[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


def _private_folder() -> tempfile.TemporaryDirectory[str]:
    """Ray keeps its sockets there, and their paths must be short."""
    parent = None if len(tempfile.gettempdir()) <= LONGEST_TEMPORARY_PATH else "/tmp"
    return tempfile.TemporaryDirectory(prefix="tg", dir=parent, ignore_cleanup_errors=True)


def _write_token(home: Path) -> None:
    """Ray would make one itself, but says so on standard error."""
    (home / ".ray").mkdir(mode=0o700)
    (home / ".ray/auth_token").touch(mode=0o600)
    (home / ".ray/auth_token").write_text(secrets.token_hex(32))
