"""Has another program check pieces. It is run as `PROGRAM CNF LRAT`, and must print `s VERIFIED`."""

import io
import os
import re
import signal
import socket
import subprocess
import tempfile
import time
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from threading import Thread

from treengeling.errors import CheckerError
from treengeling.proofs.checker.interruption import poll_now
from treengeling.proofs.checker.pieces import Piece
from treengeling.proofs.lrat._lines import as_text
from treengeling.proofs.lrat.lines import lemma_line
from treengeling.proofs.lrat.problem import Problem, problem_of

POLL_SECONDS = 0.05
BYTES_PER_PATIENCE = 10_000_000  # a longer problem gets that time once more
JOINED_BYTES = 8 << 20  # of LRAT, at which waiting pieces are checked
# cake_lpr touches all of its 4 GB before it collects garbage. A heap that fits the problem is much quicker.
HEAP = "CML_HEAP_SIZE"  # in MB
MIN_HEAP, HEAP_PER_FORMULA_BYTE = 40, 40
HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}  # so that touching it takes few page faults
KEPT_OUTPUT = 1 << 16
VERDICT = re.compile(rb"^s VERIFIED( UNSAT)?[ \t\r]*$", re.MULTILINE)
TRIVIAL = Problem(b"p cnf 1 2\n1 0\n-1 0\n", lemma_line(3, (), [1, 2]), 2)


class OutsideChecker:
    """It calls the poll that the calling thread has named with `polling`. Threads may share it."""

    def __init__(self, program: str, patience: int) -> None:
        self.program, self._patience = program, patience

    @cached_property
    def reads_binary(self) -> bool:
        """That is the quicker form. Raises CheckerError if the program can't be run, or stalls."""
        return self._run(TRIVIAL.dimacs, TRIVIAL.lrat, {})[0] is None

    def check(self, pieces: Sequence[Piece]) -> None:
        """Those that have their LRAT and provide something, in one run of the program."""
        pieces = [piece for piece in pieces if piece.lrat and (piece.provides or piece.provided_facts)]
        if not pieces:
            return
        dimacs, lrat, clauses = problem_of(pieces)
        output = b""
        try:
            lrat = lrat if self.reads_binary else as_text(lrat, clauses)
            heap = MIN_HEAP + (HEAP_PER_FORMULA_BYTE * len(dimacs) + len(lrat) >> 20)
            failure, output = self._run(dimacs, lrat, {HEAP: str(heap), **HUGE_PAGES})
            if failure is not None and b"heap space exhausted" in output:
                failure, output = self._run(dimacs, lrat, {})
            if failure is not None:
                last_line = output.strip().rpartition(b"\n")[2][:200].decode(errors="replace")
                raise self._error(f"{failure} a piece of the proof" + (f": {last_line}" if last_line else ""))
        except CheckerError as error:
            error.evidence = _archive({"piece.cnf": dimacs, "piece.lrat": lrat, "output.txt": output})
            raise

    def _run(self, dimacs: bytes, lrat: bytes, defaults: dict[str, str]) -> tuple[str | None, bytes]:
        """How it failed, unless it accepted; and the end of its output."""
        try:
            with tempfile.TemporaryDirectory(prefix="treengeling-") as name:
                formula, proof, log = (Path(name, one) for one in ("piece.cnf", "piece.lrat", "output"))
                formula.write_bytes(dimacs)
                proof.write_bytes(lrat)
                seconds = self._patience * (1 + (len(dimacs) + len(lrat)) / BYTES_PER_PATIENCE)
                with log.open("w+b") as file:
                    code = self._exit_code(
                        [self.program, formula, proof], file.fileno(), seconds, {**defaults, **os.environ}
                    )
                    file.seek(max(os.fstat(file.fileno()).st_size - KEPT_OUTPUT, 0))
                    output = file.read()
        except OSError as error:
            raise self._error(f"can't be run: {error.strerror}") from None
        if code < 0:
            return f"was ended by signal {-code} on", output
        return None if code in (0, 20) and VERDICT.search(output) else "refuses", output

    def _exit_code(
        self, command: list[str | Path], output: int, seconds: float, environment: dict[str, str]
    ) -> int:
        """A thread waits for it, since `wait` with a limit sleeps between looks."""
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=environment,
            start_new_session=True,
        )
        waiter, end = Thread(target=process.wait, daemon=True), time.monotonic() + seconds
        try:
            waiter.start()
            while waiter.is_alive():
                poll_now()
                if time.monotonic() > end:
                    raise self._error(
                        f"has not answered in {seconds:.0f} s; raise checker_patience if it may"
                    )
                waiter.join(POLL_SECONDS)
        finally:
            if process.returncode is None:
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        return process.returncode

    def _error(self, cause: str) -> CheckerError:
        return CheckerError(f"the checker {self.program} on {socket.gethostname()} {cause}")


class JoinedChecks:
    """Lets small pieces wait for each other. Nothing is checked for sure until `flush` has returned."""

    def __init__(self, checker: OutsideChecker) -> None:
        self._checker = checker
        self._waiting: list[Piece] = []
        self._bytes = 0

    def add(self, piece: Piece) -> None:
        if piece.highest is None:
            self._checker.check([piece])
        elif piece.lrat is not None:
            self._waiting.append(piece)
            self._bytes += len(piece.lrat.lines)
            if self._bytes >= JOINED_BYTES:
                self.flush()

    def flush(self) -> None:
        waiting, self._waiting, self._bytes = self._waiting, [], 0
        self._checker.check(waiting)


def _archive(files: dict[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()
