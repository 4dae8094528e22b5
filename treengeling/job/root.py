"""The root: it simplifies the input, is cloned, and turns the tree's model into one of the input."""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import never
from treengeling.common.order import TRUE, Order
from treengeling.common.settings import Settings
from treengeling.core.models import reconstruct
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.errors import CheckpointError
from treengeling.formats.formula import Formula
from treengeling.job.checkpoints.contents import SavedRoot
from treengeling.job.isomorphism.orders import renumbered
from treengeling.job.model_check import model_with
from treengeling.result import Status

log = logging.getLogger("treengeling")

# Resolvents only get in the way of local search and look-ahead there.
UNIFORM_PROFILE = {"eliminate_bound": 0}


class Shape(NamedTuple):
    uniform: bool = False  # the formula looks drawn uniformly at random
    one_length: bool = False


class Root:
    """It keeps its proof, if it is traced, since an early solver's may be used instead."""

    def __init__(self, formula: Formula, settings: Settings, stop: StopFlag, is_traced: bool = False) -> None:
        self.variables = formula.variables
        self._settings = settings
        self._records: list[bytes] = []
        self._stop = stop
        self._is_trivial: bool | None = None
        self.rounds = 0
        self.shape = Shape()
        self.order: Order | None = None  # in the clone's numbers, once there is a clone
        self._input_order: Order | None = None
        self.lost_models = False  # its formula has fewer than the input
        self.node = Node.load(formula.literals, settings.core_options(), settings.seed, is_traced, stop)
        self.node.prepare_proof(formula.variables, is_traced and settings.is_in_pieces)

    @property
    def steps(self) -> int:
        counts = self.node.statistics()
        return counts["steps"] + counts["upkeep_steps"]

    def freeze(self, variables: NDArray[np.int32]) -> None:
        """In the input's numbers, before it is simplified."""
        self.node.freeze_named(variables)

    def keep_least(self, order: Order) -> None:
        """Its clone searches isomorph-free. That needs each ordered variable to be in a clause."""
        variables = np.abs(order.literals[order.literals != -TRUE])
        self.freeze(variables)
        if np.isin(variables, self.node.names()).all():
            self._input_order = order

    def take_proof(self) -> list[bytes]:
        records, self._records = [*self._records, self.node.take_proof()], []
        return records

    def guess(self) -> bool:
        """Whether a trivial assignment is a model of the formula as it was loaded."""
        if self._is_trivial is None:
            self._is_trivial = not self._stop.is_set() and self.node.try_trivial_assignments()
        return self._is_trivial

    def simplify(self, may_guess: bool = True, after_round: Callable[[], None] = never) -> Status:
        """A guess that succeeds leaves a model in place of a simplified formula."""
        if may_guess and self.guess():
            return Status.SAT
        if self._stop.is_set():
            return Status.UNKNOWN
        self.shape = Shape(*self.node.shape())
        if self.shape.uniform:
            log.debug("the formula looks uniformly random")
            self.node.configure(self._settings.core_options(**UNIFORM_PROFILE))
        if self._settings.mode != "walk":
            self._run_rounds(after_round)
        if may_guess and self._is_open() and self.node.try_trivial_assignments():
            return Status.SAT
        return Status(self.node.search(0))

    def _run_rounds(self, after_round: Callable[[], None]) -> None:
        """They end early only if the formula is solved, or a round at full strength changes nothing."""
        full_strength = True
        while self.rounds < self._settings.values["root_rounds"] and self._is_open():
            changed = self.node.simplify(full_strength, is_last=False)
            self.rounds += 1
            self._records.append(self.node.take_proof())
            log.debug(
                "round %d: %d variables, %d clauses", self.rounds, self.node.variables, self.node.clauses
            )
            if full_strength and not changed:
                return
            full_strength = not changed
            after_round()

    def clone(self, guide: NDArray[np.int32] | None = None) -> Node:
        clone = self.node.internal_clone()
        self._records.append(self.node.take_proof())
        self.node.retire()
        if guide is not None:
            clone.follow(*_renumbered(guide, clone.names(), self._reconstruction()))
        if self._input_order is not None and not self._stop.is_set():
            self.order = renumbered(self._input_order, clone.names(), fixed_literals(self._reconstruction()))
        if self.order is not None and not self._stop.is_set():
            clone.keep_least(self.order, self._settings.is_in_pieces)
        return clone

    def save(self, clone: Node, loose: NDArray[np.int32]) -> SavedRoot:
        clauses = clone.irredundant_clauses()
        names, steps = clone.names(), self._reconstruction()
        return SavedRoot(names, clauses, steps, self.variables, self.rounds, *self.shape, loose, self.order)

    def model(self, tree_model: NDArray[np.int8] | None) -> NDArray[np.int32]:
        """From a model of the internal clone, or else from the root's own."""
        values = self.node.model() if tree_model is None else self.node.extend(tree_model)
        return model_with(self.node.names() * values, self.variables)

    def _reconstruction(self) -> NDArray[np.int32]:
        return self.node.reconstruction_steps()

    def _is_open(self) -> bool:
        return not self.node.refuted and self.node.variables > 0 and not self._stop.is_set()


class RestoredRoot(Root):
    """Its input is a checkpoint's internal clone, whose clauses the proof already holds."""

    def __init__(self, saved: SavedRoot, settings: Settings, stop: StopFlag) -> None:
        self._saved = saved
        names, clauses = saved.names, saved.clauses
        # With a tautology for each variable, one without a clause keeps its number too.
        tautologies = np.stack([names, -names, 0 * names], axis=1).ravel()
        literals = np.concatenate([np.sign(clauses) * names[np.abs(clauses) - 1], tautologies])
        formula = Formula(literals, saved.variables, int(np.count_nonzero(literals == 0)))
        super().__init__(formula, settings, stop, settings.is_traced)
        self.node.take_proof()
        self.order = saved.order
        self.rounds, self.shape = saved.rounds, Shape(saved.uniform, saved.one_length)

    def simplify(self, may_guess: bool = True, after_round: Callable[[], None] = never) -> Status:
        if not self._stop.is_set() and (self.node.refuted or self.node.variables != len(self._saved.names)):
            raise CheckpointError("the checkpoint's formula is not one that a root leaves")
        return Status.UNKNOWN

    def save(self, clone: Node, loose: NDArray[np.int32]) -> SavedRoot:
        return self._saved

    def model(self, tree_model: NDArray[np.int8] | None) -> NDArray[np.int32]:
        model = super().model(tree_model)
        reconstruct(self._saved.steps, model)
        return model

    def _reconstruction(self) -> NDArray[np.int32]:
        return self._saved.steps


def fixed_literals(steps: NDArray[np.int32]) -> NDArray[np.int32]:
    """Only they make reconstruction steps of one literal."""
    steps = np.concatenate([np.zeros(1, np.int32), steps])
    fixed: NDArray[np.int32] = steps[1:-1][(steps[:-2] == 0) & (steps[2:] == 0)]
    return fixed


def _renumbered(
    guide: NDArray[np.int32], names: NDArray[np.int32], steps: NDArray[np.int32]
) -> tuple[NDArray[np.int32], NDArray[np.int8]]:
    """For `Node.follow`. Where the clone lacks a variable that isn't fixed, either branch will do."""
    fixed = fixed_literals(steps)
    forks, literals = guide.copy(), guide[::2]
    is_present = np.isin(np.abs(literals), names)
    forks[::2] = is_present * np.sign(literals) * (np.searchsorted(names, np.abs(literals)) + 1)
    values = np.where(is_present | (literals == 0), 0, np.where(np.isin(-literals, fixed), -1, 1))
    return forks, values.astype(np.int8)


def completed(
    formula: Formula, model: NDArray[np.int32], loose: NDArray[np.int32], stop: StopFlag
) -> NDArray[np.int32]:
    """With values for the loose variables, which the root never had, and for those beyond the model's end.

    They are easy to find.
    """
    kept = model[: formula.variables]
    kept = kept[~np.isin(np.abs(kept), loose)]
    model = np.append(model, np.arange(len(model) + 1, formula.variables + 1, dtype=np.int32))
    literals = np.concatenate([np.column_stack([kept, 0 * kept]).ravel(), formula.literals])
    node = Node.load(literals, Settings().core_options(), 0, False, stop)
    if node.search() == Status.SAT:
        model[node.names() - 1] = node.names() * node.model()
    return model
