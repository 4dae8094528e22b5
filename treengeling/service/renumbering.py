"""Solving a formula that uses few of its variables, in memory that follows its clauses.

A job's model takes 4 bytes for every variable up to the highest. So the service numbers those that occur from
1 on, solves that formula, and spreads its model into bits for the job table.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treengeling.common.settings import Settings
from treengeling.formats.formula import LISTS, Formula
from treengeling.job.checkpoints.folder import checkpoint_files
from treengeling.job.job import Job
from treengeling.job.question import Question
from treengeling.service.memory import SMALL_JOB, VARIABLES_PER_LITERAL
from treengeling.service.records import Request

SUBFOLDER = "renumbered"  # of the job's checkpoints, since they are of another formula than the stored one


def is_to_be_renumbered(formula: Formula, request: Request, checkpoints: Path | None) -> bool:
    """A proof and a graph need the user's numbers. So does a job that an earlier release has begun."""
    if request.question != "solve" or request.is_proved or request.graph is not None:
        return False
    if checkpoints is not None and checkpoints.is_dir() and checkpoint_files(checkpoints):
        return False
    return formula.variables > VARIABLES_PER_LITERAL * max(formula.size, SMALL_JOB)


class RenumberedJob(Job):
    """Its result's model is in the new numbers. Its report is in the user's."""

    def __init__(self, formula: Formula, settings: Settings, question: Question, **others: Any) -> None:
        parts = {name: getattr(formula, name) for name in LISTS}
        parts = {name: part for name, part in parts.items() if part is not None}
        self._variables = formula.variables
        # The user's number of each variable, ascending. The 0 that ends a clause keeps its place.
        self._originals = np.unique(np.abs(np.concatenate([np.zeros(1, np.int32), *parts.values()])))
        renumbered: dict[str, Any] = {name: self._renumbered(part) for name, part in parts.items()}
        if settings.checkpoint is not None:
            settings = replace(settings, checkpoint=Path(settings.checkpoint, SUBFOLDER))
        formula = replace(formula, variables=self._originals.size - 1, **renumbered)
        super().__init__(formula, settings, question, **others)

    def original_bits(self, model: NDArray[np.int32]) -> NDArray[np.uint8]:
        """One for each of the user's variables, the first in the highest. Unused variables are false."""
        assert model.size == self._originals.size - 1
        bits = np.zeros((self._variables + 7) // 8, np.uint8)
        places = self._originals[1:][model > 0] - 1
        np.bitwise_or.at(bits, places // 8, (0x80 >> places % 8).astype(np.uint8))
        return bits

    def page_data(self) -> dict[str, Any]:
        data = super().page_data()
        for tree in data["trees"]:
            tree["literals"] = list(map(self._original, tree["literals"]))
        return data

    def _renumbered(self, literals: NDArray[np.int32]) -> NDArray[np.int32]:
        return np.asarray(np.sign(literals) * np.searchsorted(self._originals, np.abs(literals)), np.int32)

    def _original(self, literal: int) -> int:
        """Variables that the solver has added come after the user's."""
        added = abs(literal) - (self._originals.size - 1)
        variable = self._variables + added if added > 0 else int(self._originals[abs(literal)])
        return variable if literal > 0 else -variable
