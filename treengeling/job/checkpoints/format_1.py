"""Whether a checkpoint of format 1 that was made with cubes or `split_on` belongs to a formula.

That format hashed the formula with more clauses after it: one for each gap between the cubes, and then a
tautology for each of their variables. The way in which it found the gaps is therefore part of the format.
"""

import hashlib
import struct
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, islice

import numpy as np

from treengeling.common.messages import Cube
from treengeling.core.pooled import StopFlag
from treengeling.formats.formula import Formula
from treengeling.job.checkpoints.contents import Checkpoint

MAX_GUESSES = 300_000  # about a second, which the checkpoint of another formula may cost
SPARE_SPLITS = 64
SPARE_COPIES = 1_000_000  # of literals
COPY_FACTOR = 200  # times the cubes' literals


def is_of(formula: Formula, split_on: Sequence[int], stop: StopFlag, checkpoint: Checkpoint) -> bool:
    its = checkpoint.formula
    extra = its.clauses - formula.clauses
    if its.variables != formula.variables or extra < 0:
        return False
    start = hashlib.sha256(formula.literals.astype("<i4", copy=False).data)

    def fits(gaps: Sequence[Cube], variables: Sequence[int]) -> bool:
        numbers = [-literal for gap in gaps for literal in (*gap, 0)]
        numbers += (number for variable in sorted(variables) for number in (variable, -variable, 0))
        digest = start.copy()
        digest.update(struct.pack(f"<{len(numbers)}i", *numbers))
        return digest.hexdigest() == its.sha256

    if formula.cubes is not None:
        numbers, ends = formula.cubes.tolist(), np.flatnonzero(formula.cubes == 0).tolist()
        cubes = [tuple(numbers[first + 1 : end]) for first, end in zip([-1, *ends], ends, strict=False)]
        if fits(list(_gaps(cubes, stop)), list({*map(abs, numbers)} - {0})):
            return True
    guesses = islice(_subsets(_likely_variables(split_on, checkpoint), extra), MAX_GUESSES)
    return any(not stop.is_set() and fits((), variables) for variables in guesses)


def _likely_variables(split_on: Sequence[int], checkpoint: Checkpoint) -> list[int]:
    """Which of them were split on depended on the options. The saved trees show most, the highest first."""
    if checkpoint.root is None:
        return list(dict.fromkeys(split_on))
    names = checkpoint.root.names.tolist()
    trees = checkpoint.search.trees.values()
    cubes = (cube for tree in trees for cube in chain(tree.closed, (cube for cube, _ in tree.open)))
    places = sorted({(depth, abs(literal)) for cube in cubes for depth, literal in enumerate(cube)})
    present = set(names)
    unfixed = (variable for variable in split_on if variable in present)
    return list(dict.fromkeys([*unfixed, *split_on, *(names[number - 1] for _, number in places)]))


def _subsets(items: Sequence[int], size: int) -> Iterator[tuple[int, ...]]:
    """Those of the earliest items first."""
    if not size:
        return
    for last in range(size - 1, len(items)):
        yield from ((*others, items[last]) for others in combinations(items[:last], size - 1))


def _gaps(cubes: Sequence[Cube], stop: StopFlag) -> Iterator[Cube]:
    splits, copies = SPARE_SPLITS + len(cubes), SPARE_COPIES + COPY_FACTOR * sum(map(len, cubes))
    distinct = (tuple(dict.fromkeys(cube)) for cube in cubes)
    # The literals before `start` are on the path already.
    stack = [(Cube(), [cube for cube in distinct if len(set(map(abs, cube))) == len(cube)], 0)]
    while stack and not stop.is_set():
        path, inside, start = stack.pop()
        if not inside or min(map(len, inside)) == start:
            yield from [] if inside else [path]
            continue
        literal = inside[0][start]
        sides = [[cube for cube in inside if cube[start] == one] for one in (-literal, literal)]
        if sum(map(len, sides)) == len(inside):
            stack += ((*path, -literal), sides[0], start + 1), ((*path, literal), sides[1], start + 1)
            continue
        rests = [cube[start:] for cube in inside]
        literal, is_in_all = _branching_literal(rests)
        splits, copies = splits - (not is_in_all), copies - sum(map(len, rests))
        if min(splits, copies) < 0:
            continue
        for side in -literal, literal:
            below = [tuple(one for one in rest if one != side) for rest in rests if -side not in rest]
            stack.append(((*path, side), below, 0))


def _branching_literal(cubes: Sequence[Cube]) -> tuple[int, bool]:
    """The most frequent of a shortest cube, and whether every cube has its variable."""
    counts = Counter(map(abs, chain(*cubes)))
    shortest = min(cubes, key=len)
    literal = max(shortest, key=lambda one: counts[abs(one)])
    return literal, counts[abs(literal)] == len(cubes)
