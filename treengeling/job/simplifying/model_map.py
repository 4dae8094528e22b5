"""The map from a simplified formula's models to the input's, and its file. See docs/simplify.md."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from treengeling.common.settings import StrPath
from treengeling.core.node import falsified_clause, reconstruct
from treengeling.errors import CheckpointError, FormulaError, ModelError, OutputError
from treengeling.formats.constraints.xors import falsified_xor
from treengeling.formats.formula import MAX_VARIABLE, Formula
from treengeling.formats.objects._clauses import Collector
from treengeling.job.checkpoints.container import Damaged, read_container, write_container

KIND = "map"
VERSION = 1


@dataclass(frozen=True)
class ModelMap:
    original: Formula
    variables: int  # of the simplified formula: the input's, and then new ones
    steps: NDArray[np.int32]  # removed clauses, each with its witness first

    def extend(self, model: Iterable[int]) -> NDArray[np.int32]:
        values = np.arange(-1, -self.variables - 1, -1, dtype=np.int32)
        literals = self._checked(model)
        values[np.abs(literals) - 1] = literals
        if (clashes := literals[values[np.abs(literals) - 1] != literals]).size:
            raise ModelError(f"the model makes variable {abs(clashes[0])} both true and false")
        reconstruct(self.steps, values)
        clause, xor = falsified_clause(self.original.literals, values), falsified_xor(self.original, values)
        if clause or xor:
            what = f"clause {clause}" if clause else f"XOR line {xor}"
            raise ModelError(f"this is no model of the simplified formula: {what} of the input stays false")
        return values[: self.original.variables]

    def write(self, path: StrPath) -> None:
        fields = {"kind": KIND, "input_variables": self.original.variables, "variables": self.variables}
        arrays = {"input": self.original.literals, "steps": self.steps}
        if self.original.xors is not None:
            arrays["xors"] = self.original.xors
        try:
            write_container(Path(path), VERSION, fields, arrays)
        except OSError as error:
            raise OutputError(f"can't write the map to {path}: {error.strerror or error}") from error

    @staticmethod
    def read(path: StrPath) -> "ModelMap":
        try:
            version, fields, arrays = read_container(Path(path), newest=2**64)
            if fields.get("kind") != KIND:
                raise Damaged("treengeling wrote it for another purpose")
            if version > VERSION:
                raise CheckpointError(f"{path} has format version {version}; it needs a later release")
            known, variables = fields.get("input_variables"), fields.get("variables")
            if not (
                type(known) is int and type(variables) is int and 0 <= known <= variables <= MAX_VARIABLE
            ):
                raise Damaged("its numbers of variables are wrong")
            literals, steps = _clauses(arrays.get("input"), known), _clauses(arrays.get("steps"), variables)
            xors = _clauses(arrays["xors"], known) if "xors" in arrays else None
        except Damaged as damage:
            raise CheckpointError(f"{path} is no usable map: {damage}") from damage
        except OSError as error:
            raise CheckpointError(f"can't read the map {path}: {error.strerror or error}") from error
        original = Formula(literals, known, int(np.count_nonzero(literals == 0)), xors=xors)
        return ModelMap(original, variables, steps)

    def _checked(self, model: Iterable[int]) -> NDArray[np.int32]:
        collector = Collector()
        try:
            collector.add(model)
        except FormulaError as error:
            raise ModelError(f"the model: {str(error).partition(': ')[2]}") from None
        if collector.highest > self.variables:
            raise ModelError(
                f"the model has variable {collector.highest}, but the formula only {self.variables}"
            )
        return np.frombuffer(collector.storage, np.int32)[:-1]


def _clauses(numbers: NDArray[np.int32] | None, variables: int) -> NDArray[np.int32]:
    if numbers is None or numbers.dtype != np.int32 or (numbers.size and numbers[-1]):
        raise Damaged("a list of clauses is missing or malformed")
    if not -variables <= numbers.min(initial=0) <= numbers.max(initial=0) <= variables:
        raise Damaged("a clause has an unknown variable")
    return numbers.copy()
