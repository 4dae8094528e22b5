"""Which hidden variables the shown ones determine, by Padoa's method.

A variable is determined if two models that agree on the shown variables can't differ in it. So the formula is
taken twice, with its own hidden variables each time.
"""

from array import array

import numpy as np
from numpy.typing import NDArray

from treengeling.common.settings import Settings
from treengeling.core.incremental_node import IncrementalNode
from treengeling.core.pooled import StopFlag
from treengeling.job.checkpoints.contents import Part
from treengeling.options import Trait, switched_off
from treengeling.result import Status

# About a second in all, against a better order of decisions.
MAX_STEPS = 150_000_000
CONFLICTS = 1_000  # for one variable


def determined(part: Part, settings: Settings, stop: StopFlag) -> NDArray[np.bool_]:
    """For each variable. The shown ones are."""
    is_determined, hidden = np.arange(part.variables) < part.shown, part.variables - part.shown
    if not (hidden and part.shown) or part.clauses.size * 100 > MAX_STEPS:
        return is_determined
    node = IncrementalNode.empty(
        switched_off(settings.core_options(simplify=0), Trait.CHANGES_MODELS), 0, stop
    )
    twin = part.clauses + np.sign(part.clauses) * hidden * (np.abs(part.clauses) > part.shown)
    node.add(bytearray(np.concatenate([part.clauses, twin]).astype(np.int32).tobytes()), 0)
    may_be = np.isin(np.arange(part.shown + 1, part.variables + 1), np.abs(part.clauses))
    for variable in range(part.shown + 1, part.variables + 1):
        if node.steps > MAX_STEPS or stop.is_set():
            break
        if not may_be[variable - part.shown - 1]:
            continue
        node.assume_all(bytearray(array("i", [variable, -variable - hidden])))
        status = node.search(CONFLICTS)
        if status == Status.UNSAT:
            is_determined[variable - 1] = True
            twins = [variable, -variable - hidden, 0, -variable, variable + hidden, 0]
            node.add(bytearray(array("i", twins)), 0)
        elif status == Status.SAT:
            values = np.resize(node.model(), part.variables + hidden)
            may_be &= values[part.shown : part.variables] == values[part.variables :]
    return is_determined
