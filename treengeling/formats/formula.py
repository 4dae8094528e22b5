"""A CNF formula in the one form that the rest of the program takes."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

MAX_VARIABLE = 2**28 - 1
MAX_MULTIPLIER_BITS = 2**20  # more would let a short comment cost every reader seconds
LISTS = "literals", "cubes", "xors", "counted"  # the fields that hold lists of literals


@dataclass(frozen=True)
class CountFault:
    """A fault in the comments that say what to count. Only a count or a list of models minds it."""

    cause: str
    line: int | None
    is_of_projection: bool = False  # so it doesn't matter if the caller gives a projection
    is_tolerated: bool = False
    source: str = "the formula"

    @property
    def message(self) -> str:
        return f"{self.source}: line {self.line}: {self.cause}"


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
    """The projection: only these variables tell models apart. Those above `variables` are free."""

    multiplier: int = field(default=1, repr=False)
    """A preprocessor's factor, by which a count is multiplied."""

    count_faults: tuple[CountFault, ...] = ()
    """Why a count would refuse this formula, or warn of it. Weights are one such reason."""

    counted: NDArray[np.int32] | None = None
    """In the form of `literals`, the lists of the cardinality constraints. `clauses` doesn't count them."""

    bounds: NDArray[np.int32] | None = None
    """For each of those lists, how many of its literals are true at least."""

    @property
    def size(self) -> int:
        """How many literals and closing zeros its clauses, cubes and constraints have."""
        return sum(part.size for name in LISTS if (part := getattr(self, name)) is not None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Formula):
            return NotImplemented
        return all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("variables", "clauses", "multiplier", "shown", "bounds", *LISTS)
        )
