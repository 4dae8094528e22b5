"""Many models as rows of bits, and as arrays or `v` lines."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

BLOCK_LITERALS = 1 << 16  # that are unpacked at once


def row_bytes(variables: int) -> int:
    """Even a model of no variable takes a byte, so that rows can be counted."""
    return variables // 8 + 1


@dataclass(frozen=True, eq=False)
class Rows:
    shown: NDArray[np.int32]  # the variables; the first is in a row's lowest bit
    data: bytes

    def __len__(self) -> int:
        return len(self.data) // row_bytes(self.shown.size)

    def first(self, count: int) -> "Rows":
        return Rows(self.shown, self.data[: count * row_bytes(self.shown.size)])

    def in_blocks(self) -> Iterator["Rows"]:
        step = max(BLOCK_LITERALS // (self.shown.size + 1), 1) * row_bytes(self.shown.size)
        return (Rows(self.shown, self.data[start : start + step]) for start in range(0, len(self.data), step))

    def literals(self) -> NDArray[np.int32]:
        """A row of signed literals for each model."""
        return (2 * self.bits().astype(np.int32) - 1) * self.shown

    def lines(self) -> str:
        """Each is the line in which all variables are false, less the minus signs of the true ones."""
        line = np.frombuffer(f"v{''.join(map(' -{}'.format, self.shown.tolist()))} 0\n".encode(), np.uint8)
        lines = np.tile(line, (len(self), 1))
        lines[:, line == ord("-")] = (1 - self.bits()) * ord("-")
        return lines.tobytes().translate(None, b"\0").decode()

    def bits(self) -> NDArray[np.uint8]:
        rows = np.frombuffer(self.data, np.uint8).reshape(-1, row_bytes(self.shown.size))
        return np.unpackbits(rows, axis=1, count=self.shown.size, bitorder="little")
