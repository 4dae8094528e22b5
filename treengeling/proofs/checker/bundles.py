"""A list of clauses that is named by its hash, so that the ledger can speak of it in 32 bytes."""

import hashlib
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from treengeling.proofs.checker.clauses import Clause, Numbers, validated
from treengeling.proofs.checker.records import encode

Name = bytes


class Bundle:
    """Each of its clauses holds wherever its cube does. `records` are binary DRAT."""

    def __init__(self, cube: Sequence[int], records: bytes) -> None:
        self.cube, self.records = tuple(cube), records
        digest = hashlib.sha256(np.array([*cube, 0], "<i4").tobytes())
        digest.update(records)
        self.name: Name = digest.digest()

    @classmethod
    def of(cls, literals: Numbers, cube: Sequence[int] = ()) -> "Bundle":
        """From clauses that are each ended by 0."""
        return cls(cube, encode(validated(literals).tobytes()))

    @classmethod
    def of_clauses(cls, clauses: Iterable[Clause]) -> "Bundle":
        return cls.of(np.array([literal for clause in clauses for literal in (*clause, 0)], np.int32))

    @cached_property
    def size(self) -> int:
        return self.records.count(0)

    def literals(self) -> Numbers:
        """Its clauses, each ended by 0. The records must be whole additions."""
        if not self.records:
            return np.zeros(0, np.int32)
        data = np.frombuffer(self.records, np.uint8).astype(np.int64)
        ends = np.flatnonzero(data < 128)
        starts = np.r_[0, ends[:-1] + 1][: ends.size]
        shifts = 7 * (np.arange(data.size) - np.repeat(starts, ends + 1 - starts))
        codes = np.add.reduceat((data & 127) << shifts, starts)
        codes = codes[np.roll(codes, 1) != 0]  # each record starts with its kind
        return np.asarray(np.where(codes & 1, -(codes >> 1), codes >> 1), np.int32)

    def whole(self) -> "Source":
        return Source(self, b"\1" * self.size)

    def __reduce__(self) -> tuple[Any, ...]:
        """The name never travels: whoever gets a bundle computes it."""
        return Bundle, (self.cube, self.records)


class Source(NamedTuple):
    """Some clauses of a bundle."""

    bundle: Bundle
    mask: bytes  # 1 or 0 for each clause

    def records(self) -> bytes:
        data = np.frombuffer(self.bundle.records, np.uint8)
        sizes = np.diff(np.flatnonzero(data == 0), prepend=-1)
        return data[np.repeat(np.frombuffer(self.mask, np.bool_), sizes)].tobytes()
