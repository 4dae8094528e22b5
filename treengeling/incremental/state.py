"""What lives from call to call: one node in the caller's thread, the formula, and the last answer."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from treengeling.common.machine import usable_cores
from treengeling.common.settings import Settings
from treengeling.core.incremental_node import IncrementalNode
from treengeling.core.pooled import StopFlag
from treengeling.errors import InternalError
from treengeling.incremental.cores import used_assumptions
from treengeling.incremental.given_formula import GivenFormula, Size, packed, unpacked
from treengeling.incremental.solve_call import Budget, SolveCall
from treengeling.result import Status

SAT = int(Status.SAT)
NO_LITERALS = packed(())
# The search for a small core gets so many times the seconds of its call, and so many more.
CORE_TIME_FACTOR, CORE_EXTRA_SECONDS = 20, 5


@dataclass(slots=True)
class Controls:
    """How the user ends and watches a call."""

    stop: StopFlag = field(default_factory=StopFlag)
    terminate: Callable[[], object] | None = None
    on_unit: Callable[[int], object] | None = None


class SolverState:
    """Literals come checked and packed, in the user's numbers.

    The node is fed new clauses only when it needs them, so that the last model stays on its trail.
    """

    def __init__(self, settings: Settings, controls: Controls) -> None:
        self.settings, self._controls = settings, controls
        self.given = GivenFormula()
        self.node, self._fed = self._new_node(controls.stop), Size()
        self._unsimplified: IncrementalNode | None = None  # for `propagate`, which needs every variable
        self._fed_unsimplified = Size()
        self._is_seeded = False
        self._phases, self._forces_phases = NO_LITERALS, False
        self.helped_calls = 0
        # The rest describes the last call.
        self.status: bool | None = None
        self._assumptions, self._solved = NO_LITERALS, Size()
        self._values: NDArray[np.int8] | None = None  # None while the model is on the node's trail
        self._core: list[int] = []
        self._is_core_trivial = False

    def copy(self, controls: Controls) -> "SolverState":
        self._save_model()
        duplicate = copy.copy(self)
        duplicate._controls, duplicate.given = controls, self.given.copy()
        duplicate.node = self.node.copy(controls.stop)
        duplicate.node.export_units(controls.on_unit is not None)
        duplicate._unsimplified, duplicate._fed_unsimplified = None, Size()
        return duplicate

    def configure(self, settings: Settings) -> None:
        if settings.seed != self.settings.seed:
            self._is_seeded = False
        self.settings = settings
        self._save_model()
        self.node.configure(settings.core_options())

    def set_phases(self, phases: bytearray, forced: bool) -> None:
        if self._forces_phases and forced:
            phases = packed({abs(one): one for one in (*unpacked(self._phases), *unpacked(phases))}.values())
        elif self._forces_phases:
            self.node.lift_forced_phases()
        self._phases, self._forces_phases = phases, forced

    def freeze(self, literals: bytearray) -> None:
        self._save_model()
        self.node.freeze_all(self.given.numbering.inward(literals))

    def melt(self, literal: bytearray) -> None:
        self.node.melt(*unpacked(self.given.numbering.inward(literal)))

    def solve(self, assumptions: bytearray, budget: Budget) -> bool | None:
        self._search(assumptions, budget)
        if self._forces_phases and self.status:
            # Decisions on auxiliary variables, and a parallel job, know nothing of the phases.
            may_ignore_phases = self.given.numbering.renumbers or self._values is not None
            if may_ignore_phases:
                self._approach_phases(unpacked(assumptions), budget)
        return self.status

    def propagate(self, assumptions: bytearray) -> tuple[bool, list[int]]:
        node = self._unsimplified = self._unsimplified or self._new_node(StopFlag())
        self._fed_unsimplified = self.given.feed(node, self._fed_unsimplified)
        is_consistent, literals = node.consequences(self.given.numbering.inward(assumptions))
        return is_consistent, self.given.numbering.outward(literals)

    def is_refuted(self) -> bool:
        """Whether propagation refutes all that was given so far."""
        self._save_model()
        self._feed()
        return self.node.refuted

    def notice_refutation(self) -> None:
        """If clauses have come that propagation refutes, that replaces the last call's answer."""
        if self.status and self.given.has_grown(self._fed):
            self._save_model()
            self._feed()
        if self.status is not False and self.node.refuted:
            self.status, self._values, self._core = False, None, []

    def model(self) -> list[int] | None:
        if not self.status:
            return None
        values = self.node.model() if self._values is None else self._values
        literals = self.given.checked_model(values, self._solved)
        for literal in unpacked(self._assumptions):
            if literals[abs(literal) - 1] != literal:
                raise InternalError("the model that was found falsifies an assumption; please report this")
        return literals

    def core(self, call_seconds: float) -> list[int]:
        """The core of the last call, which was refuted and took so long."""
        assert self.status is False
        if self._is_core_trivial:
            self._shrink_core(CORE_TIME_FACTOR * call_seconds + CORE_EXTRA_SECONDS)
        return self.given.numbering.outward(list(self._core))

    def prepare_blocking(self, variables: bytearray) -> set[int]:
        """Freeze the variables whose models will be blocked, and give their literals in the node."""
        self._feed()
        inner = self.given.numbering.inward(variables)
        self.node.freeze_all(inner)
        return {sign * one for one in unpacked(inner) for sign in (1, -1)}

    def block(self, model: list[int], prepared: set[int]) -> None:
        """Exclude this part of the last model. `prepared` is from `prepare_blocking`."""
        # The decisions alone make a far shorter clause, if propagation gave all the rest.
        decisions = self.node.decisions()
        is_implied = self._values is None and 2 * len(model) == len(prepared) and prepared >= set(decisions)
        self.given.block(model, decisions if is_implied else None)

    def _search(self, assumptions: bytearray, budget: Budget) -> bool | None:
        node, inward = self.node, self.given.numbering.inward
        self._assumptions = assumptions
        self.status = self._values = None
        self._feed()
        self._solved = self._fed
        if not self._is_seeded and self._fed.variables:
            self._is_seeded = True
            node.reseed(self.settings.seed)
        if self._phases != NO_LITERALS:
            node.prefer(inward(self._phases), self._forces_phases)
        call = SolveCall(node, inward(assumptions), self.settings, self._should_end)
        status = call.run(budget)
        self._values, self._core, self._is_core_trivial = call.values, call.core or [], call.is_core_trivial
        self.helped_calls += call.was_helped
        if self._controls.on_unit:
            self._report_units()
        self.status = None if not status else status == SAT
        return self.status

    def _feed(self) -> None:
        if self._is_core_trivial:  # With more clauses, a second search would give no core of the last call.
            self._learn_core()
        self._fed = self.given.feed(self.node, self._fed)

    def _save_model(self) -> None:
        """Copy the model from the node's trail, before that changes."""
        if self.status and self._values is None:
            self._values = self.node.model()

    def _learn_core(self) -> None:
        self._is_core_trivial = False
        self.node.add(packed(-literal for literal in self._core), 0)

    def _shrink_core(self, seconds: float) -> None:
        """A parallel job has techniques that the node lacks, so the node's search needs a time limit."""
        end = perf_counter() + seconds
        workers = self.settings.workers or usable_cores()
        if len(self._core) > 1:
            used = used_assumptions(
                self.node, self._core, workers, lambda: perf_counter() > end or self._should_end()
            )
            self._core = self._core if used is None else used
        self._learn_core()

    def _approach_phases(self, assumed: list[int], budget: Budget) -> None:
        """Move to a model that no other beats, by following the same phases and one more."""
        phases, model = unpacked(self._phases), set(self.model() or ())
        for phase in phases:
            if phase not in model:
                kept = [*assumed, *filter(model.__contains__, phases), phase]
                if (answer := self._search(packed(kept), budget)) is None:
                    return
                model = set(self.model() or ()) if answer else model
        self._search(packed([*assumed, *filter(model.__contains__, phases)]), budget)

    def _should_end(self) -> object:
        self._report_units()
        controls = self._controls
        return controls.stop.is_set() or (controls.terminate and controls.terminate())

    def _report_units(self) -> None:
        self.node.take_exported()
        units = [literal for literal in self.node.take_shortest() if literal]
        for literal in self.given.numbering.outward(units):
            if self._controls.on_unit:
                self._controls.on_unit(literal)

    def _new_node(self, stop: StopFlag) -> IncrementalNode:
        return IncrementalNode.empty(self.settings.core_options(), self.settings.seed, stop)
