"""The seam between a job and what is asked of it. The job reads, times and reports; the question searches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from treengeling.engine.engine import Engine
from treengeling.formats.constraints.plain import Encoded
from treengeling.formats.formula import Formula
from treengeling.job.isomorphism.recognition import GraphSymmetry
from treengeling.job.run import Run
from treengeling.result import Result

if TYPE_CHECKING:
    from treengeling.proofs.within_cubes import CubeGuard


class Question(Protocol):
    def pursue(self, formula: Formula, run: Run, engine: Engine) -> None:
        """Work until the answer is known. TimeIsUp or KeyboardInterrupt may end that at any point."""

    def result(self, run: Run) -> Result:
        """What is known now. It may be asked at any time, and from any thread."""


@dataclass(frozen=True)
class Problem:
    """What a question hands to the solvers."""

    formula: Formula  # the user's, and perhaps more clauses and variables
    guide: NDArray[np.int32] | None = None  # the forks of a cube tree, on which the trees split first
    frozen: Sequence[int] = ()  # If an assignment to these variables has a model, it must keep one.
    guard: "CubeGuard | None" = None  # with a proof for cubes that leave part of the space out
    derivation: bytes = b""  # from the guard's premise to the formula
    first_link: int | None = None  # of the variables for XOR lines; a checkpoint may have others
    encoded: Encoded | None = None  # if the user's formula has bounds
    graph: GraphSymmetry | None = None  # that the user has declared
