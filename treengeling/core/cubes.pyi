import numpy as np
from numpy.typing import NDArray

from treengeling.core.pooled import StopFlag

def cube_tree(cubes: NDArray[np.int32], stop: StopFlag) -> tuple[NDArray[np.int32], NDArray[np.int32], bool]:
    """The forks, the clauses that rule out the gaps, and whether the cubes are too tangled for a tree.

    Each fork is a literal, or 0 for a leaf, and the distance to its second branch. Tangled cubes may not fill
    the leaves; if they leave a gap too, the forks are unfinished. So they are if `stop` was set.
    """
