"""Refuting a bound by adding up the clauses that ask for its literals.

If 128 clauses each want a true literal, and no literal is in more than 8 of them, 16 must be true. In general
each clause gets a weight, and that is a solution of the dual of the linear program.
"""

import numpy as np
from numpy.typing import NDArray

from treengeling.formats.constraints.lists import Numbers, lengths_of
from treengeling.formats.formula import Formula

ROUNDS = 20  # each raises the weights of the clauses whose literals all have room
SCALE = 1 << 20  # the last sum is in integers, and so exact


def least_true(formula: Formula, literals: list[int]) -> int:
    """So many of those literals are true in every model."""
    numbers, demands = formula.literals, np.ones(formula.clauses, np.int64)
    if formula.counted is not None and formula.bounds is not None:
        numbers, demands = np.concatenate([numbers, formula.counted]), np.append(demands, formula.bounds)
    members, sizes, is_within = _lists_within(numbers, literals)
    if not sizes.size:
        return 0
    starts, weights = np.cumsum(sizes) - sizes, demands[is_within] / sizes + 1 / SCALE
    for _ in range(ROUNDS):
        loads = np.bincount(members, weights.repeat(sizes))
        weights /= np.maximum.reduceat(loads[members], starts)
    whole, whole_loads = np.rint(weights * SCALE).astype(np.int64), np.zeros(members.max() + 1, np.int64)
    np.add.at(whole_loads, members, whole.repeat(sizes))
    return -(-int(whole @ demands[is_within]) // max(int(whole_loads.max()), 1))


def _lists_within(
    numbers: Numbers, literals: list[int]
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.bool_]]:
    """Of the lists with no other literals: theirs, numbered from 0; their sizes; and which they are."""
    sizes, is_member = lengths_of(numbers), np.isin(numbers, literals)
    is_within = (np.diff(np.cumsum(is_member)[numbers == 0], prepend=0) == sizes) & (sizes > 0)
    members = np.unique(numbers[is_within.repeat(sizes + 1) & is_member], return_inverse=True)[1]
    return members, sizes[is_within], is_within
