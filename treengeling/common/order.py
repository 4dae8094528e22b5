"""The order of an isomorph-free search: of each class of models, only the least is kept."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

MAX_VERTICES = 64
TRUE = 2**30 - 1  # in an order, the literal that stands for those that are fixed


def _none() -> NDArray[np.int32]:
    return np.zeros(0, np.int32)


@dataclass(frozen=True, eq=False)
class Order:
    """Of two assignments, the smaller makes the first of these literals true on which they differ."""

    literals: NDArray[np.int32]
    size: int  # of the group that permutes them
    vertices: int = 0  # if that group relabels a graph, whose edges they are, row by row
    rows: int = 0  # if the graph is a matrix. Between two rows or two columns the literal is -TRUE
    # Of any other group, one after the other: the signed position, from 1, of each position's image.
    generators: NDArray[np.int32] = field(default_factory=_none)
    declared: NDArray[np.int32] = field(default_factory=_none)  # the input's literals; by default the same

    def __post_init__(self) -> None:
        if not self.declared.size:
            object.__setattr__(self, "declared", self.literals)
