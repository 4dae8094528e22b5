import numpy as np
from numpy.typing import NDArray

from treengeling.core.pooled import StopFlag

def whole_group(
    literals: NDArray[np.int32],
    variables: int,
    shown: NDArray[np.int32],
    steps: int,
    stop: StopFlag,
    fixed: NDArray[np.int32] = ...,
) -> tuple[NDArray[np.int32], list[int]] | None:
    """All symmetries that map shown variables to shown ones. None if the budget or a stop cut that short.

    Returns rows of a variable and its image, where a row of zeros ends a generator, and the factors of the
    number of ways in which the group permutes the shown literals.
    """

def swap_chains(
    literals: NDArray[np.int32], variables: int, steps: int, stop: StopFlag
) -> list[list[NDArray[np.int32]]]:
    """For each set of interchangeable points that it finds, the symmetries that swap neighbouring ones.

    Each is rows of a variable and its image, and then a row of zeros.
    """

def are_symmetries(
    literals: NDArray[np.int32], variables: int, moves: NDArray[np.int32], stop: StopFlag
) -> bool:
    """Of generators in the form of `whole_group`, which move only variables that some clause has."""
