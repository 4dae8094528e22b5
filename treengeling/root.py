"""The root: it simplifies the input, is cloned, and turns the tree's model into one of the input."""

import logging
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treengeling._core import Node, StopFlag, falsified_clause
from treengeling.errors import InternalError
from treengeling.formats.formula import Formula
from treengeling.messages import Status
from treengeling.proof import TreeProof
from treengeling.settings import Settings

log = logging.getLogger("treengeling")

# Resolvents only get in the way of local search and look-ahead there.
UNIFORM_PROFILE = {"eliminate_bound": 0}


class Shape(NamedTuple):
    uniform: bool = False  # the formula looks drawn uniformly at random
    one_length: bool = False


class Root:
    def __init__(self, formula: Formula, settings: Settings, proof: TreeProof, stop: StopFlag) -> None:
        self._formula = formula
        self._settings = settings
        self._proof = proof
        self._stop = stop
        self.rounds = 0
        self.shape = Shape()
        self.node = Node.load(formula.literals, settings.core_options(), settings.seed, proof.enabled, stop)

    def simplify(self) -> Status:
        if self._stop.is_set():
            return Status.UNKNOWN
        self.shape = Shape(*self.node.shape())
        if self.shape.uniform:
            log.debug("the formula looks uniformly random")
            self.node.configure(self._settings.core_options(**UNIFORM_PROFILE))
        if self.node.try_trivial_assignments():
            return Status.SAT
        if self._settings.mode != "walk":
            self._run_rounds()
        if self._is_open() and self.node.try_trivial_assignments():
            return Status.SAT
        status = Status(self.node.search(0))
        self._proof.append(self.node.take_proof())
        return status

    def _run_rounds(self) -> None:
        """They end early only if the formula is solved, or a round at full strength changes nothing."""
        full_strength = True
        while self.rounds < self._settings.values["root_rounds"] and self._is_open():
            changed = self.node.simplify(full_strength)
            self.rounds += 1
            self._proof.append(self.node.take_proof())
            log.debug(
                "round %d: %d variables, %d clauses", self.rounds, self.node.variables, self.node.clauses
            )
            if full_strength and not changed:
                return
            full_strength = not changed

    def clone(self) -> Node:
        clone = self.node.internal_clone()
        self._proof.append(self.node.take_proof())
        self._proof.names = clone.names()
        self.node.retire()
        return clone

    def checked_model(self, tree_model: NDArray[np.int8] | None) -> NDArray[np.int32]:
        """From a model of the internal clone, or else from the root's own. Unused variables are false."""
        values = self.node.model() if tree_model is None else self.node.extend(tree_model)
        names = self.node.names()
        model = np.arange(-1, -self._formula.variables - 1, -1, dtype=np.int32)
        model[names - 1] = names * values
        if clause := falsified_clause(self._formula.literals, model):
            raise InternalError(f"the model that was found falsifies clause {clause}; please report this")
        return model

    def _is_open(self) -> bool:
        return not self.node.refuted and self.node.variables > 0 and not self._stop.is_set()
