"""What the checksum can't vouch for. The core indexes memory by these numbers, and a gap in a tree would
pass for a refuted branch."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treengeling.common.messages import Cube, Path
from treengeling.core.orders import check_order
from treengeling.formats.formula import MAX_VARIABLE
from treengeling.formats.streams.packing import COMPRESSORS
from treengeling.job.checkpoints.contents import Checkpoint, Identity, SavedCount, SavedRoot
from treengeling.result import Status
from treengeling.scheduler import SavedTree

MAX_COUNT = 1e24
ROUNDING = 1e-3  # of shares that were divided and added up again
UNBOUNDED_NOTES = "probe_sum", "probe_norm"


def validate(checkpoint: Checkpoint) -> None:
    """Raises ValueError, or what a value of the wrong type causes."""
    root, search, mark = checkpoint.root, checkpoint.search, checkpoint.proof
    _require(mark is None or (type(mark.size) is int and mark.size >= 0), "the size of the proof")
    _require(mark is None or mark.packing in (None, *COMPRESSORS), "the packing of the proof")
    _require(type(checkpoint.formula.clauses) is int, "the number of clauses")
    _validate_amounts([checkpoint.seconds, *checkpoint.counts.values(), *astuple(search.tally)])
    _require(
        bool(search.counted_paths) == bool(checkpoint.count and checkpoint.count.parts),
        "what is left to count",
    )
    _validate_notes(search.notes.values())
    is_searching = checkpoint.formula.question == "count" and checkpoint.status is Status.UNKNOWN
    is_count = checkpoint.count is not None
    _require(is_searching or is_count == (checkpoint.formula.question != "solve"), "the question")
    if checkpoint.count is not None:
        _validate_count(checkpoint.count, search.counted_paths, checkpoint.formula)
    if checkpoint.status is not Status.UNKNOWN or checkpoint.count is not None:
        return
    if root is None:
        raise ValueError("it has neither an answer nor a root")
    _validate_root(root, checkpoint.formula.variables)
    _validate_clauses(np.array(search.shortest, np.int32), len(root.names))
    for backup in search.backup:
        _validate_clauses(backup.clauses, len(root.names))
        clauses = backup.clauses.size - np.count_nonzero(backup.clauses)
        _require(backup.glues.dtype == np.int32 and backup.glues.size == clauses, "the glues")
    for tree in search.trees.values():
        _validate_tree(tree, len(root.names))


def _validate_count(count: SavedCount, paths: Sequence[Path], formula: Identity) -> None:
    _require(count.factor >= 0 and count.found >= 0, "a count")
    for part in count.parts:
        _require(type(part.variables) is type(part.shown) is int, "a part")
        _require(0 <= part.shown <= part.variables <= 2 * MAX_VARIABLE, "a part")
        _validate_clauses(part.clauses, part.variables)
        _require(np.diff(np.flatnonzero(part.clauses == 0), prepend=-1).min(initial=3) > 2, "a part")
    for path in paths:
        literals = path.trail
        _validate_literals(literals, count.parts[0].shown)
        _require(len(set(map(abs, literals))) == len(literals), "a path")
        positions = [position for position, _, _ in path.levels]
        _require(positions == sorted({*positions} & {*range(len(literals))}), "a fork")
        _require(all(type(position) is int for position in positions), "a fork")
        _validate_amounts([path.share, *(other for _, _, other in path.levels)], 1 + ROUNDING)
    if count.order is not None and count.parts:
        check_order(count.order, count.parts[0].shown)
    if (formula.question == "models" or count.order is not None) and count.parts:
        _require(type(count.variables) is int and len(count.parts) == 1, "the list")
        _require(formula.variables <= count.variables <= 2 * MAX_VARIABLE, "the variables")
        _require(count.names.dtype == np.int32 and count.names.size == count.parts[0].variables, "the names")
        _require(bool(np.all((count.names > 0) & (count.names <= count.variables))), "the names")
        _validate_clauses(count.steps, count.variables)


def _validate_notes(all_notes: Iterable[dict[str, Any]]) -> None:
    for notes in all_notes:
        strata = notes.get("strata", [])
        _require(all(len(stratum) == 3 for stratum in strata), "a stratum")
        counts = (value for name, value in notes.items() if name not in ("strata", *UNBOUNDED_NOTES))
        _validate_amounts([*chain(*strata), *counts])
        _validate_amounts([notes.get(name, 0) for name in UNBOUNDED_NOTES], math.inf)


def _validate_amounts(amounts: Iterable[float], most: float = MAX_COUNT) -> None:
    _require(all(0 <= amount <= most for amount in amounts), "a count")


def _validate_root(root: SavedRoot, input_variables: int) -> None:
    names, variables = root.names, root.variables
    _require(type(variables) is int and input_variables <= variables <= 2 * MAX_VARIABLE, "the variables")
    _require(type(root.rounds) is int and type(root.uniform) is type(root.one_length) is bool, "the root")
    _require(names.dtype == np.int32 and names.size > 0, "the names")
    _require(names[0] > 0 and names[-1] <= variables and bool(np.all(names[1:] > names[:-1])), "the names")
    _validate_clauses(root.clauses, len(names))
    _validate_clauses(root.steps, variables)
    if root.order is not None:
        check_order(root.order, len(names))
        _require(root.order.declared.size == root.order.literals.size, "the order")
    loose = root.loose
    _require(loose.dtype == np.int32 and bool(np.all((loose > 0) & (loose <= variables))), "a loose variable")


def _validate_clauses(numbers: NDArray[Any], variables: int) -> None:
    _require(numbers.dtype == np.int32 and not numbers[-1:].any(), "the end of a clause")
    _require(-variables <= numbers.min(initial=0) and numbers.max(initial=0) <= variables, "a variable")


def _validate_tree(tree: SavedTree, variables: int) -> None:
    for cube, path in tree.open:
        decisions = [decision for _, decision, _ in path.levels] if path else []
        _validate_literals([*cube, *decisions], variables)
        _require(len({*map(abs, cube), *map(abs, decisions)}) == len(cube) + len(decisions), "a cube")
        _validate_literals(path.trail if path else (), variables)
        if path is not None:
            _validate_amounts([path.share, *(share for _, _, share in path.levels)], 1)
            _validate_amounts([size for size, _, _ in path.levels], len(path.trail))
    _validate_amounts([tree.progress], 1)
    for cube in tree.closed:
        _validate_literals(cube, variables)
    leaves = [*(cube for cube, _ in tree.open), *tree.closed]
    _require(bool(tree.open) and _is_complete(leaves), "the shape of a tree")


def _validate_literals(literals: Sequence[int], variables: int) -> None:
    _require(all(type(literal) is int and 0 < abs(literal) <= variables for literal in literals), "a literal")


def _is_complete(leaves: Sequence[Cube]) -> bool:
    joined: set[Cube] = set()
    for cube in leaves:
        while cube and (sibling := (*cube[:-1], -cube[-1])) in joined:
            joined.remove(sibling)
            cube = cube[:-1]
        if cube in joined:
            return False
        joined.add(cube)
    return joined == {()}


def _require(condition: Any, what: str) -> None:
    if not condition:
        raise ValueError(f"{what} is wrong")
