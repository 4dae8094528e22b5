from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from treengeling.core.pooled import StopFlag

def break_symmetry(
    literals: NDArray[np.int32],
    variables: int,
    frozen: Sequence[int] | NDArray[np.int32],
    steps: int,
    lex_length: int,
    stop: StopFlag,
    memory_limit: int = 0,
    traced: bool = False,
    lex: list[NDArray[np.int32]] | None = None,
    only_lex: bool = False,
) -> tuple[NDArray[np.int32], int, dict[str, int], bytes]:
    """Clauses that keep the formula satisfiable under each assignment of the frozen variables.

    Returns them, the new highest variable, the counters, and a proof. `steps` is the budget, and `lex_length`
    the most positions that a lex-leader constraint compares. Once `stop` is set, it returns no clauses.

    The counters also say whether the budget cut the pass short.

    With `only_lex` it relies on the symmetries of the clauses alone, and not on what they mean.

    If `traced`, the clauses are a whole formula, to which the proof leads in binary DSR. Each of its models
    extends to one of the input. It has no lex-leader constraints; if it should, `lex` gets their order, the
    generators as pairs of a variable and its image with a pair of zeros after each, and their lengths.
    """
