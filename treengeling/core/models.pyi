import numpy as np
from numpy.typing import NDArray

def falsified_clause(literals: NDArray[np.int32], model: NDArray[np.int32]) -> int:
    """The first, counted from 1; or 0. The model must cover every variable."""

def reconstruct(steps: NDArray[np.int32], model: NDArray[np.int32]) -> None:
    """From the last clause back, make the first literal of each falsified one true in the model."""
