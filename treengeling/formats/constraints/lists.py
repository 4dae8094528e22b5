"""Lists of literals in one flat array, each ended by 0."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import Poll, never
from treengeling.formats.constraints.polling import polled

Numbers = NDArray[np.int32]


def lists_in(numbers: Numbers | None, poll: Poll = never) -> Iterator[list[int]]:
    if numbers is not None:
        for start, end in polled(pairwise([-1, *np.flatnonzero(numbers == 0).tolist()]), poll):
            yield numbers[start + 1 : end].tolist()


def lengths_of(numbers: Numbers) -> NDArray[np.intp]:
    return np.diff(np.flatnonzero(numbers == 0), prepend=-1) - 1


def places_of(numbers: Numbers, starts: list[int]) -> NDArray[np.bool_]:
    """For each number, whether its list starts at one of those places."""
    sizes = lengths_of(numbers) + 1
    return np.isin(np.cumsum(sizes) - sizes, starts).repeat(sizes)


def true_counts(numbers: Numbers, model: Numbers) -> NDArray[np.intp]:
    is_true = (numbers != 0) & (np.append(model, np.int32(0))[np.abs(numbers) - 1] == numbers)
    return np.asarray(np.diff(np.cumsum(is_true)[numbers == 0], prepend=0))
