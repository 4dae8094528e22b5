import numpy as np
from numpy.typing import NDArray

from treengeling.core.pooled import StopFlag

def add_variables(
    literals: NDArray[np.int32],
    variables: int,
    steps: int,
    with_proof: bool,
    stop: StopFlag,
    least_gain: int,
    least_percent: int,
) -> tuple[NDArray[np.int32] | None, int, bytes, dict[str, int]]:
    """The new formula or None, its highest variable, the binary DRAT that leads to it, and statistics.

    Each new variable must save `least_gain` clauses, and all together `least_percent` of the clauses.
    """
