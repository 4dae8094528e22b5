"""The map from a simplified formula's models to the input's, and its file. See docs/simplify.md."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import Poll, never
from treengeling.common.settings import StrPath
from treengeling.core.models import falsified_clause, reconstruct
from treengeling.errors import CheckpointError, FormulaError, ModelError
from treengeling.formats.constraints.plain import falsified_constraint
from treengeling.formats.faults import Fault
from treengeling.formats.formula import MAX_VARIABLE, Formula
from treengeling.formats.objects._clauses import Collector
from treengeling.formats.objects.arrays import check_bounds
from treengeling.formats.streams.chunks import polled
from treengeling.formats.streams.files import open_path, read_chunks
from treengeling.formats.streams.output_file import OutputFile
from treengeling.job.checkpoints.container import Damaged, container_parts, parse_container

KIND = "map"
VERSION = 2  # a map without bounds is still written as 1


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
        clause = falsified_clause(self.original.literals, values)
        if what := f"clause {clause}" if clause else falsified_constraint(self.original, values):
            raise ModelError(f"this is no model of the simplified formula: {what} of the input stays false")
        return values[: self.original.variables]

    def write(self, output: OutputFile, poll: Poll) -> None:
        fields = {"kind": KIND, "input_variables": self.original.variables, "variables": self.variables}
        arrays = {"input": self.original.literals, "steps": self.steps}
        for name in "xors", "counted", "bounds":
            if getattr(self.original, name) is not None:
                arrays[name] = getattr(self.original, name)
        for part in container_parts(VERSION if "bounds" in arrays else 1, fields, arrays):
            poll()
            output.write(bytes(part), poll)

    @staticmethod
    def read(path: StrPath, poll: Poll = never) -> "ModelMap":
        try:
            with open_path(os.fsdecode(path)) as file:
                data = b"".join(polled(read_chunks(file), poll))
            version, fields, arrays = parse_container(data, path, newest=2**64)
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
            xors, counted = (
                _clauses(arrays[one], known) if one in arrays else None for one in ("xors", "counted")
            )
            clauses, bounds = int(np.count_nonzero(literals == 0)), arrays.get("bounds")
            check_bounds(
                original := Formula(literals, known, clauses, xors=xors, counted=counted, bounds=bounds)
            )
        except (Damaged, FormulaError) as damage:
            raise CheckpointError(f"{path} is no usable map: {damage}") from damage
        except Fault as fault:
            raise CheckpointError(f"the map {fault.in_file(os.fsdecode(path))}") from fault.__cause__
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
