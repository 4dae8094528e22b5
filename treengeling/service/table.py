"""The job table, in SQLite. Its `user_version` is the format version of the whole state folder."""

import json
import math
import sqlite3
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from treengeling.errors import CheckpointError, OutputError, ServiceError, UnknownJob
from treengeling.formats.formula import Formula
from treengeling.service.records import QUEUED, RUNNING, STATES, JobInfo, Request

VERSION = 3
# The schema of formats 1 and 2. A new table is made so too, and then migrated.
SCHEMA = """
BEGIN;
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    token TEXT NOT NULL UNIQUE,  -- the client's key, so that a call which it repeats makes no second job
    name TEXT NOT NULL,
    state TEXT NOT NULL,
    priority INTEGER NOT NULL,
    status TEXT NOT NULL DEFAULT 'UNKNOWN',
    progress REAL NOT NULL DEFAULT 0,
    seconds REAL NOT NULL DEFAULT 0,
    submitted REAL NOT NULL,
    variables INTEGER NOT NULL,
    clauses INTEGER NOT NULL,
    literals INTEGER NOT NULL,  -- the job's size, by which it waits for memory
    has_proof INTEGER NOT NULL DEFAULT 0,
    error TEXT,
    starts INTEGER NOT NULL DEFAULT 0,  -- since its last checkpoint
    request TEXT NOT NULL,  -- JSON
    stats TEXT,  -- JSON
    model BLOB
);
CREATE INDEX by_state ON jobs (state, priority DESC, number);
PRAGMA user_version = 2;
COMMIT;
"""
TO_FORMAT_3 = """
BEGIN;
ALTER TABLE jobs ADD question TEXT NOT NULL DEFAULT 'solve';
ALTER TABLE jobs ADD count TEXT;  -- hexadecimal
ALTER TABLE jobs ADD listed INTEGER;
PRAGMA user_version = 3;
COMMIT;
"""
MODEL_PART_BYTES = 1 << 20
EXACT_BELOW = 10**30
COUNT_PREFIX = 32  # characters of a hexadecimal count, which hold any number below EXACT_BELOW
# These columns are fields of `JobInfo` as they are.
PLAIN = "id, name, state, priority, status, progress, seconds, submitted, variables, clauses, error"
PLAIN += ", question, listed"
IS_CERTIFIED = """stats LIKE '%"certified": true%'"""  # not every SQLite has the JSON functions
CHECKER = """substr(stats, nullif(instr(stats, '"checker": "'), 0) + 11)"""  # from its value on
INFO = f"{PLAIN}, has_proof, {IS_CERTIFIED}, {CHECKER}, substr(count, 1, {COUNT_PREFIX}), length(count)"


class JobTable:
    """The caller keeps threads apart."""

    def __init__(self, path: Path, durable: bool) -> None:
        self._path = path
        self._is_closed = self._has_wal = False
        with suppress(OSError):  # it is there, or SQLite names the cause
            path.touch(0o600, exist_ok=False)
        try:
            self._database = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
            (version,) = self._database.execute("PRAGMA user_version").fetchone()
            if not durable:
                self._database.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")
            if not version:
                self._database.executescript(SCHEMA)
            if version < 3:
                self._database.executescript(TO_FORMAT_3)
        except sqlite3.Error as error:
            raise CheckpointError(f"can't open the job table {path}: {error}") from error
        if version > VERSION:
            self.close()
            raise CheckpointError(
                f"{path} has format version {version}; it needs a later release of treengeling"
            )
        if durable:
            self._write_ahead()

    def close(self) -> None:
        self._is_closed = True
        if self._has_wal:  # a folder at rest has the whole table in one file
            with suppress(sqlite3.Error):
                self._database.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")
        self._database.close()

    def add(self, job: str, key: str, request: Request, formula: Formula, size: int) -> None:
        self._run(
            "INSERT INTO jobs"
            " (id, token, name, state, priority, submitted, variables, clauses, literals, request, question)"
            " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(job, key, request.name, QUEUED, request.priority, time.time()),
            *(formula.variables, formula.clauses, size, json.dumps(asdict(request)), request.question),
        )

    def update(self, job: str, **values: Any) -> None:
        columns = ", ".join(f"{column} = ?" for column in values)
        self._run(f"UPDATE jobs SET {columns} WHERE id = ?", *values.values(), job)

    def update_without_sync(self, job: str, **values: Any) -> None:
        """An update that outlasts a crash of the process, and that a power cut may undo without harm."""
        if self._has_wal:
            self._run("PRAGMA synchronous = NORMAL")
        try:
            self.update(job, **values)
        finally:
            if self._has_wal:
                self._run("PRAGMA synchronous = FULL")

    def remove(self, job: str) -> None:
        self._run("DELETE FROM jobs WHERE id = ?", job)

    def get(self, job: str, columns: str) -> tuple[Any, ...]:
        is_id = isinstance(job, str) and job.isascii()
        if not (rows := is_id and self._run(f"SELECT {columns} FROM jobs WHERE id = ?", job)):
            raise UnknownJob(f"there is no job {job!r}")
        return rows[0]

    def request(self, job: str) -> Request:
        return Request(**json.loads(self.get(job, "request")[0]))

    def info(self, job: str) -> JobInfo:
        return _info(self.get(job, INFO))

    def model_part(self, job: str, offset: int) -> bytes:
        """Empty at the end, and if the job has no model."""
        (part,) = self.get(job, f"substr(model, {offset + 1:d}, {MODEL_PART_BYTES})")
        return part or b""

    def infos(self) -> list[JobInfo]:
        return list(map(_info, self._run(f"SELECT {INFO} FROM jobs ORDER BY number")))

    def latest(self, count: int) -> list[JobInfo]:
        """That many of the newest jobs, and all that are running."""
        newest = "SELECT number FROM jobs ORDER BY number DESC LIMIT ?"
        query = f"SELECT {INFO} FROM jobs WHERE state = ? OR number IN ({newest}) ORDER BY number"
        return list(map(_info, self._run(query, RUNNING, count)))

    def counts(self) -> dict[str, int]:
        return dict.fromkeys(STATES, 0) | dict(self._run("SELECT state, count(*) FROM jobs GROUP BY state"))

    def with_key(self, key: str) -> str | None:
        return next((job for (job,) in self._run("SELECT id FROM jobs WHERE token = ?", key)), None)

    def unfinished(self) -> int:
        return int(self._run("SELECT count(*) FROM jobs WHERE state IN (?, ?)", QUEUED, RUNNING)[0][0])

    def next_queued(self, largest_size: float) -> tuple[str, int, int] | None:
        """The id, the size and the starts of the job that is due."""
        query = "SELECT id, literals, starts FROM jobs WHERE state = ? AND literals <= ?"
        rows = self._run(f"{query} ORDER BY priority DESC, number LIMIT 1", QUEUED, largest_size)
        return rows[0] if rows else None

    def requeue_running(self) -> None:
        self._run("UPDATE jobs SET state = ? WHERE state = ?", QUEUED, RUNNING)

    def _write_ahead(self) -> None:
        """A change then waits for the disk once, and not four times. Where SQLite can't, it stays slower."""
        with suppress(sqlite3.Error):
            self._database.execute("PRAGMA synchronous = FULL")
            self._has_wal = self._database.execute("PRAGMA journal_mode = WAL").fetchone() == ("wal",)

    def _run(self, statement: str, *values: Any) -> list[tuple[Any, ...]]:
        if self._is_closed:
            raise ServiceError("the service has stopped")
        try:
            return self._database.execute(statement, values).fetchall()
        except sqlite3.Error as error:
            raise OutputError(f"can't use the job table {self._path}: {error}") from error


def _info(row: tuple[Any, ...]) -> JobInfo:
    *plain, has_proof, certified, checker, count_prefix, count_length = row
    return JobInfo(
        **dict(zip(PLAIN.split(", "), plain, strict=True)),
        has_proof=bool(has_proof),
        certified=bool(certified),
        checker=json.JSONDecoder().raw_decode(checker)[0] if certified and checker else None,
        short_count=None if count_prefix is None else _short_count(count_prefix, count_length),
    )


def _short_count(prefix: str, length: int) -> str:
    """A count may have millions of digits, so this takes only the start and the length of its hexadecimal."""
    leading = int(prefix, 16)
    if leading < EXACT_BELOW:
        return str(leading)
    exponent, fraction = divmod(math.log10(leading) + (length - len(prefix)) * math.log10(16), 1)
    digits, _, carry = f"{10**fraction:.3e}".partition("e")  # 9.9999 is rounded to 1.000e1
    return f"{digits}e{int(exponent) + int(carry)}"
