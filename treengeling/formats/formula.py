"""A CNF formula in the one form that the rest of the program takes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MAX_VARIABLE = 2**28 - 1


@dataclass(frozen=True)
class Formula:
    """The clauses exactly as they were given: repeats, tautologies and empty clauses stay."""

    literals: NDArray[np.int32]
    """Flat and contiguous; a 0 ends each clause."""

    variables: int
    """The length of a model: the declared number, or the highest variable if that is more."""

    clauses: int

    cubes: NDArray[np.int32] | None = None
    """The cases that are to be searched, in the form of `literals`."""

    xors: NDArray[np.int32] | None = None
    """In the same form, lists of which an odd number of literals is true. `clauses` doesn't count them."""

    shown: NDArray[np.int32] | None = None
    """The variables of the file's projection, if it has one and the reader was asked for it."""

    @property
    def size(self) -> int:
        """Its numbers, those of the cubes and the XOR lines too."""
        return sum(part.size for part in (self.literals, self.cubes, self.xors) if part is not None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Formula):
            return NotImplemented
        same_counts = (self.variables, self.clauses) == (other.variables, other.clauses)
        same_cubes = np.array_equal(np.asarray(self.cubes), np.asarray(other.cubes))
        same_xors = np.array_equal(np.asarray(self.xors), np.asarray(other.xors))
        return same_counts and same_cubes and same_xors and np.array_equal(self.literals, other.literals)
