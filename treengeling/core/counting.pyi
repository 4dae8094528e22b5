import numpy as np
from numpy.typing import NDArray

from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag

_Numbers = NDArray[np.int32]

def freeze_support(
    node: Node, is_shown: NDArray[np.bool_], keeps_shown: bool
) -> tuple[int, NDArray[np.bool_]]:
    """Remove the linear systems, and freeze enough shown variables to determine the others, or all.

    Returns the logarithm of those systems' count, and for each variable whether it may be taken as shown.
    """

def decomposition_depths(
    clauses: _Numbers, variables: int, effort: int, stop: StopFlag
) -> tuple[_Numbers, int]:
    """Each variable's distance from the centre of a tree decomposition, and the size of its largest bag."""

def component_labels(clauses: _Numbers, variables: int) -> _Numbers:
    """At each variable's number, a label that it shares with those that clauses connect it with."""
