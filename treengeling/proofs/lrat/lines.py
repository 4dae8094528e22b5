"""Making lines of binary LRAT."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from treengeling.proofs.lrat._lines import packed

Ids = NDArray[np.int64]  # of clauses; 0 for one that is absent
ADDITION, DELETION = -(ord("a") // 2), ord("d") // 2  # the numbers that have those codes


def lines_of(numbers: ArrayLike) -> bytes:
    signed = np.asarray(numbers, np.int64)
    return packed((2 * np.abs(signed) + (signed < 0)).tobytes())


def lemma_line(number: int, literals: Sequence[int], hints: Sequence[int]) -> bytes:
    return lines_of([ADDITION, number, *literals, 0, *hints, 0])


def deletion_line(ids: Ids) -> bytes:
    present = ids[ids > 0]
    return lines_of(np.concatenate([[DELETION], present, [0]])) if present.size else b""
