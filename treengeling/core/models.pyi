from typing import Protocol

import numpy as np
from numpy.typing import NDArray

class Constraints(Protocol):
    @property
    def literals(self) -> NDArray[np.int32]: ...
    @property
    def xors(self) -> NDArray[np.int32] | None: ...
    @property
    def counted(self) -> NDArray[np.int32] | None: ...
    @property
    def bounds(self) -> NDArray[np.int32] | None: ...

def falsified_clause(literals: NDArray[np.int32], model: NDArray[np.int32]) -> int:
    """The first, counted from 1; or 0. The model must cover every variable."""

def reconstruct(steps: NDArray[np.int32], model: NDArray[np.int32]) -> None:
    """From the last clause back, make the first literal of each falsified one true in the model."""

def joined_rows(
    rows: bytes,
    variables: int,
    names: NDArray[np.int32],
    steps: NDArray[np.int32],
    formula: Constraints,
    shown: NDArray[np.int32],
) -> bytes | None:
    """Rows over `shown`, from rows over `names` and the reconstruction steps. None if one is no model."""
