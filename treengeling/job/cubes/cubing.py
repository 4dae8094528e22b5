"""Splitting a formula without solving it."""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from itertools import count

import numpy as np

from treengeling.common.background import run_interruptibly
from treengeling.common.deadline import time_limit
from treengeling.common.messages import Cube, Snapshot
from treengeling.common.settings import Settings, StrPath, checked_integer
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.errors import OptionError
from treengeling.formats.constraints.plain import encode
from treengeling.formats.dimacs.icnf import write_icnf
from treengeling.formats.formula import Formula
from treengeling.formats.load import FormulaSource, load_formula
from treengeling.formats.streams.output_file import OutputFile
from treengeling.job.root import Root

DEFAULT_CUBES = 1024


def cube(
    formula: FormulaSource,
    *,
    depth: int | None = None,
    cubes: int | None = None,
    split_on: Iterable[int] | None = None,
    output: StrPath | None = None,
    strict: bool = False,
    options: Mapping[str, int] | None = None,
    timeout: float | None = None,
) -> list[list[int]]:
    """Split by look-ahead, always the cube with the most free variables. The cubes cover the whole space.

    Args:
        depth: the most literals of a cube.
        cubes: the most cubes. With neither limit, 1,024.
        split_on: only these variables, in this order, passing over those that a cube implies.
        output: where to write the formula and the cubes as iCNF. It is written whole or not at all.

    Raises:
        TimeoutError: after `timeout` seconds.
    """
    settings = Settings.pick({"options": options, "timeout": timeout})
    most_literals = math.inf if depth is None else checked_integer("depth", depth, 0, 2**31)
    most_cubes = math.inf if cubes is None else checked_integer("cubes", cubes, 1, 2**31)
    with time_limit(timeout) as poll, ExitStack() as files:
        file = None if output is None else files.enter_context(OutputFile(output, "cubes", poll))
        if file is not None:
            file.refuse_to_overwrite(formula)
        loaded, _, unbalanced = encode(load_formula(formula, strict=strict, poll=poll), poll)
        cuber = Cuber(loaded, split_on, settings, StopFlag())
        if split_on is None:
            cuber.unbalanced = unbalanced
        limits = most_literals, DEFAULT_CUBES if depth is None and cubes is None else most_cubes
        found = run_interruptibly(lambda: cuber.split(*limits), cuber.stop.set, poll)
        if file is not None:
            write_icnf(file, loaded, found, poll)
    return found


class Cuber:
    """It keeps no nodes: each is built from the internal clone, looked at, and dropped."""

    def __init__(
        self, formula: Formula, split_on: Iterable[int] | None, settings: Settings, stop: StopFlag
    ) -> None:
        if formula.cubes is not None:
            raise OptionError("the formula has cubes already")
        self._formula, self._settings = formula, settings
        self._split_on = None if split_on is None else list(split_on)
        for variable in self._split_on or ():
            checked_integer("a variable of split_on", variable, 1, formula.variables)
        self.stop, self.unbalanced = stop, np.zeros(0, np.int32)

    def split(self, most_literals: float = math.inf, most_cubes: float = DEFAULT_CUBES) -> list[list[int]]:
        root = Root(self._formula, self._settings, self.stop)
        root.freeze(np.array(self._split_on or (), np.int32))
        root.node.avoid_splitting_on(self.unbalanced)
        if root.simplify() or self.stop.is_set():
            return [[]]
        clone = root.clone()
        names, snapshot = clone.names().tolist(), clone.snapshot()
        numbers = {name: number for number, name in enumerate(names, 1)}
        choices = (
            None if self._split_on is None else [numbers[name] for name in self._split_on if name in numbers]
        )
        done: list[Cube] = []
        heap: list[tuple[int, int, Cube, int]] = []
        order, new_cubes = count(), [Cube()]
        while new_cubes:
            for one in new_cubes:
                literal, free = (
                    self._choose_split(snapshot, one, choices) if len(one) < most_literals else (0, 0)
                )
                if literal:
                    heapq.heappush(heap, (-free, next(order), one, literal))
                else:
                    done.append(one)
            new_cubes = []
            if heap and len(done) + len(heap) < most_cubes and not self.stop.is_set():
                _, _, parent, literal = heapq.heappop(heap)
                new_cubes = [(*parent, literal), (*parent, -literal)]
        if self.stop.is_set():
            return [[]]
        found = sorted([*done, *(one for _, _, one, _ in heap)])
        return [[names[abs(literal) - 1] * (1 if literal > 0 else -1) for literal in one] for one in found]

    def _choose_split(self, snapshot: Snapshot, one: Cube, choices: Sequence[int] | None) -> tuple[int, int]:
        """The literal to split on, or 0; and the free variables."""
        node = Node.restore(snapshot, self.stop)
        node.enter(one)
        if node.search(0):
            return 0, 0
        if choices is None:
            return node.choose_split(), node.variables
        free = node.variables
        for variable in choices:
            with suppress(ValueError):  # it is fixed
                node.enter((variable,))
                return variable, free
        return 0, 0
