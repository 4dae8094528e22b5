"""The two steps of isomorph-free search: the declaration of an order, and a symmetry clause with its witness.

The order is a graph's edge literals, row by row. Of two assignments, the smaller makes the first literal true
on which they differ. Relabelling the vertices must map models to models, so if there is a model, there is a
least one. A symmetry clause holds in it, since the witness makes each assignment that falsifies it smaller.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treengeling.errors import ProofError
from treengeling.proofs.checker.clauses import Clause, Numbers, spell
from treengeling.proofs.checker.interruption import poll_now

MAX_VERTICES = 64
CLAUSES_AT_ONCE = 1024

Moves = tuple[tuple[int, int], ...]  # each variable that a symmetry moves, with its image


class WrongSymmetry(ProofError):
    """A declaration or a symmetry clause does not hold."""


class SymmetryClause(NamedTuple):
    clause: Clause
    witness: tuple[int, ...]  # the smaller graph has these vertices, in this order


@dataclass(frozen=True)
class Declaration:
    vertices: int
    rows: int  # of a matrix: so many vertices are its rows, and the others its columns. 0 for a graph
    order: Clause  # for each pair of vertices a literal, or 0 between two rows or two columns
    # For each kind of vertex, the symmetry that swaps the first two, and the one that takes each to the next.
    # None where the user only claims that there are such.
    generators: tuple[Moves, ...] | None

    @property
    def variables(self) -> list[int]:
        return [abs(literal) for literal in self.order if literal]

    def check(self, formula: Numbers) -> None:
        """Raises WrongSymmetry unless the order is sound in form, and each generator does as it should."""
        self._check_form()
        if self.generators is None:
            return
        relabellings = list(self._generating_relabellings())
        if len(relabellings) != len(self.generators):
            raise WrongSymmetry("the declaration has the wrong number of generators")
        check_symmetries(self.generators, formula, len(self.order))
        order = np.array(self.order, np.int64)
        for number, (moves, labels) in enumerate(zip(self.generators, relabellings, strict=True), 1):
            mapping = _Mapping(moves)
            if not np.array_equal(mapping.of(order), order[self._positions(labels[np.newaxis])[0]]):
                raise WrongSymmetry(f"generator {number} does not relabel the graph as it should")

    def check_clauses(self, steps: Sequence[SymmetryClause]) -> None:
        for start in range(0, len(steps), CLAUSES_AT_ONCE):
            poll_now()
            some = steps[start : start + CLAUSES_AT_ONCE]
            if wrong := list(compress(some, ~self._are_justified(some))):
                raise WrongSymmetry(f"the witness of the symmetry clause {spell(wrong[0].clause)} fails")

    def _check_form(self) -> None:
        if not (2 <= self.vertices <= MAX_VERTICES and 0 <= self.rows < self.vertices):
            raise WrongSymmetry("the declaration has an impossible number of vertices")
        low, high = self._pairs
        is_edge = (low < self.rows) & (high >= self.rows) if self.rows else low < high
        if [literal != 0 for literal in self.order] != is_edge.tolist():
            raise WrongSymmetry("the order does not have one literal for each edge")
        if len(set(self.variables)) < len(self.variables):
            raise WrongSymmetry("the order has a variable twice")

    def _generating_relabellings(self) -> Iterator[NDArray[np.intp]]:
        for first, end in pairwise(sorted({0, self.rows, self.vertices})):
            swap, rotation = np.arange(self.vertices), np.arange(self.vertices)
            swap[first : min(first + 2, end)] = swap[first : min(first + 2, end)][::-1]
            rotation[first:end] = np.roll(rotation[first:end], -1)
            yield from (swap, rotation)

    def _are_justified(self, steps: Sequence[SymmetryClause]) -> NDArray[np.bool_]:
        """Where the clause is false, the image must be no greater up to a position at which it is smaller.

        It is no greater where the literal is false or its image true, and smaller where both hold. A position
        that the witness keeps, or swaps with an earlier one, ties if all earlier ones do.
        """
        if any(sorted(witness) != list(range(self.vertices)) for _, witness in steps):
            raise WrongSymmetry("a witness is no permutation of the vertices")
        labels = np.array([witness for _, witness in steps])
        if np.any(labels[:, : self.rows] >= self.rows):
            raise WrongSymmetry("a witness exchanges a row with a column")
        images, own = self._positions(labels), np.arange(len(self.order))
        values = np.zeros(images.shape, np.int8)
        for row, (clause, _) in zip(values, steps, strict=True):
            if not all(literal in self._places for literal in clause):
                raise WrongSymmetry(f"the symmetry clause {spell(clause)} has a variable that is not ordered")
            for literal in clause:
                position, value = self._places[literal]
                row[position] = value
        is_false, image_is_true = values < 0, np.take_along_axis(values, images, 1) > 0
        ties = (images <= own) & (np.take_along_axis(images, images, 1) == own) | (np.array(self.order) == 0)
        is_smaller = is_false & image_is_true
        ends = is_smaller | ~(ties | is_false | image_is_true)
        return np.asarray(is_smaller[np.arange(len(steps)), np.argmax(ends, 1)])

    def _positions(self, labels: NDArray[np.intp]) -> NDArray[np.intp]:
        """For each relabelling, the position of each edge's image."""
        low, high = self._pairs
        table = np.zeros((self.vertices, self.vertices), np.intp)
        table[low, high] = table[high, low] = np.arange(low.size)
        return table[labels[:, low], labels[:, high]]

    @cached_property
    def _pairs(self) -> tuple[NDArray[np.intp], ...]:
        return np.triu_indices(self.vertices, 1)

    @cached_property
    def _places(self) -> dict[int, tuple[int, int]]:
        """For a literal of a clause: its position, and the value there if the literal is false."""
        order = [(position, literal) for position, literal in enumerate(self.order) if literal]
        return {sign * literal: (position, -sign) for position, literal in order for sign in (1, -1)}


def check_symmetries(generators: Sequence[Moves], formula: Numbers, variables: int = 0) -> None:
    """They may move the formula's variables, and the first so many."""
    clauses, highest = _clauses_by_length(formula), max(int(np.abs(formula).max(initial=0)), variables)
    for number, moves in enumerate(generators, 1):
        poll_now()
        moved = sorted(variable for variable, _ in moves)
        if moved != sorted({abs(image) for _, image in moves}) or not all(
            0 < one <= highest for one in moved
        ):
            raise WrongSymmetry(f"generator {number} is no permutation of the formula's variables")
        mapping = _Mapping(moves)
        if not all(_has_all(rows, np.sort(mapping.of(rows))) for rows in clauses):
            raise WrongSymmetry(f"generator {number} is no symmetry of the formula")


class _Mapping:
    def __init__(self, moves: Moves) -> None:
        variables, images = np.array(sorted(moves), np.int64).reshape(-1, 2).T
        self._images = np.arange(variables.max(initial=0) + 1, dtype=np.int32)
        self._images[variables] = images

    def of(self, literals: NDArray[np.integer]) -> NDArray[np.integer]:
        variables = np.abs(literals)
        images = np.where(variables < self._images.size, self._images.take(variables, mode="clip"), variables)
        return np.asarray(np.sign(literals) * images)


def _clauses_by_length(formula: Numbers) -> list[NDArray[np.integer]]:
    """A sorted row for each. Repeated literals are merged, and tautologies left out."""
    is_end = formula == 0
    literals, owners = formula[~is_end].astype(np.int64), np.cumsum(is_end)[~is_end]
    keys = np.sort(owners << 32 | np.abs(literals) << 1 | (literals < 0))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    keys = keys[~np.isin(keys >> 32, keys[1:][np.diff(keys >> 1) == 0] >> 32)]
    literals = (np.where(keys & 1, -1, 1) * (keys >> 1 & 2**31 - 1)).astype(np.int32)
    sizes = np.bincount(keys >> 32)
    lengths = np.repeat(sizes, sizes)
    return [np.sort(literals[lengths == size].reshape(-1, size)) for size in np.unique(sizes[sizes > 0])]


def _has_all(rows: NDArray[np.integer], wanted: NDArray[np.integer]) -> bool:
    """A random hash only says where to look."""
    weights = np.random.default_rng().integers(-(2**63), 2**63, rows.shape[1])
    hashes = rows @ weights
    by_hash = np.argsort(hashes)
    places = np.searchsorted(hashes[by_hash], wanted @ weights).clip(max=len(rows) - 1)
    return np.array_equal(rows[by_hash[places]], wanted)
