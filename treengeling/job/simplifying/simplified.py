"""Simplifying a formula without solving it."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from treengeling.common.background import run_interruptibly
from treengeling.common.deadline import TimeIsUp, time_limit
from treengeling.common.settings import Settings, StrPath, check_duration, checked_integer
from treengeling.core.pooled import StopFlag
from treengeling.errors import OptionError
from treengeling.formats.constraints.plain import Encoded, encode
from treengeling.formats.counting import warn_that_the_count_is_lost
from treengeling.formats.dimacs.writing import write_dimacs
from treengeling.formats.formula import Formula
from treengeling.formats.load import FormulaSource, load_formula
from treengeling.formats.models.answers import read_answer
from treengeling.formats.streams.output_file import OutputFile
from treengeling.job.question import Problem
from treengeling.job.root import Root, fixed_literals
from treengeling.job.simplifying.model_map import ModelMap
from treengeling.job.structure import recover_structure


@dataclass(frozen=True)
class Simplified:
    """A formula that has a model exactly if the input has. The input's variables keep their numbers."""

    formula: Formula
    _map: ModelMap

    def __repr__(self) -> str:
        def size(formula: Formula) -> str:
            return f"{formula.clauses:,} clauses over {formula.variables:,} variables"

        is_refuted = self.formula.literals.size == 1
        outcome = "the empty clause" if is_refuted else size(self.formula)
        return f"<Simplified to {outcome}, from {size(self._map.original)}>"

    @cached_property
    def clauses(self) -> list[list[int]]:
        numbers, ends = self.formula.literals.tolist(), np.flatnonzero(self.formula.literals == 0).tolist()
        return [numbers[start + 1 : end] for start, end in pairwise([-1, *ends])]

    @property
    def nv(self) -> int:
        """The highest variable that is taken, under PySAT's name."""
        return self.formula.variables

    def extend(self, model: Iterable[int]) -> NDArray[np.int32]:
        """A checked model of the input, from one of `clauses`. A missing variable counts as false."""
        return self._map.extend(model)


def simplify(
    formula: FormulaSource,
    *,
    freeze: Iterable[int] = (),
    output: StrPath | None = None,
    map: StrPath | None = None,
    strict: bool = False,
    options: Mapping[str, int] | None = None,
    timeout: float | None = None,
    encode_only: bool = False,
) -> Simplified:
    """Break symmetry, add variables and run the root's rounds.

    Args:
        freeze: variables that keep their meaning: the same assignments to them have a model.
        output: where to write the simplified formula as DIMACS.
        map: where to write what `extend` needs. Either both files are written, or neither.
        encode_only: only turn XOR lines and cardinality constraints into clauses. A proof is of those.

    Raises:
        TimeoutError: after `timeout` seconds.
    """
    settings = Settings.pick({"options": options, "timeout": timeout})
    with time_limit(timeout) as poll, ExitStack() as files:
        # The files are closed in the reverse order, so the formula appears only once its map is in place.
        opened = {
            purpose: files.enter_context(OutputFile(path, purpose, poll))
            for purpose, path in (("formula", output), ("map", map))
            if path is not None
        }
        for purpose, file in opened.items():
            file.refuse_to_overwrite(formula, output if purpose == "map" else None)
        if "map" in opened and not opened["map"].is_regular:
            raise OptionError(f"the map must go to a regular file, and {map} is none")
        loaded = load_formula(formula, strict=strict, poll=poll, xors=True)
        if loaded.cubes is not None:
            raise OptionError("a formula with cubes can't be simplified; freeze their variables instead")
        warn_that_the_count_is_lost(loaded)
        frozen = [checked_integer("a frozen variable", one, 1, loaded.variables) for one in freeze]
        encoded, stop = encode(loaded, poll), StopFlag()
        if encode_only:
            plain = Formula(encoded.formula.literals, encoded.formula.variables, encoded.formula.clauses)
            simplified = Simplified(plain, ModelMap(loaded, plain.variables, np.zeros(0, np.int32)))
        else:
            work = partial(_simplified, loaded, encoded, frozen, settings, stop)
            simplified = run_interruptibly(work, stop.set, poll)
        if "map" in opened:
            simplified._map.write(opened["map"], poll)
        if "formula" in opened:
            write_dimacs(opened["formula"], simplified.formula, poll)
    return simplified


def extend(
    map: StrPath, model: Iterable[int] | StrPath, *, timeout: float | None = None
) -> NDArray[np.int32]:
    """A checked model of the input. `model` is its literals, or a file with a solver's output.

    Raises:
        TimeoutError: if the files are not read after `timeout` seconds, as when a solver feeds a pipe.
    """
    check_duration("timeout", timeout)
    with time_limit(timeout) as poll:
        model_map = ModelMap.read(map, poll)
        if isinstance(model, str | os.PathLike):
            model = read_answer(model, poll).require_model()
    return model_map.extend(model)


def _simplified(
    formula: Formula, encoded: Encoded, frozen: list[int], settings: Settings, stop: StopFlag
) -> Simplified:
    problem = Problem(encoded.formula, frozen=frozen, encoded=encoded)
    recovered = recover_structure(problem, settings, stop).formula
    root = Root(recovered, settings, stop)
    root.freeze(np.array(frozen, np.int32))
    root.simplify(may_guess=False)
    if stop.is_set():
        raise TimeIsUp
    literals, steps = np.zeros(1, np.int32), np.zeros(0, np.int32)
    if not root.node.refuted:
        saved = root.save(root.clone(), np.zeros(0, np.int32))
        names, steps = np.concatenate([[0], saved.names]), saved.steps
        fixed = fixed_literals(steps)
        units = fixed[np.isin(np.abs(fixed), frozen)]
        parts = [
            np.column_stack([units, 0 * units]).ravel(),
            np.sign(saved.clauses) * names[np.abs(saved.clauses)],
        ]
        literals = np.concatenate(parts).astype(np.int32)
    simplified = Formula(literals, recovered.variables, int(np.count_nonzero(literals == 0)))
    return Simplified(simplified, ModelMap(formula, recovered.variables, steps))
