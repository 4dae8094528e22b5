"""One node lives from call to call, in the caller's thread. Other workers join only a hard call."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from time import perf_counter
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from treengeling.common.machine import usable_cores
from treengeling.common.settings import Settings, checked_integer
from treengeling.core.incremental_node import IncrementalNode
from treengeling.core.node import StopFlag
from treengeling.errors import FormulaError, InternalError, OptionError, TreengelingError
from treengeling.formats.constraints.xors import reduced_xors
from treengeling.formats.load import FormulaSource, load_formula
from treengeling.incremental.cores import used_assumptions
from treengeling.incremental.given_formula import GivenFormula, Size, packed, unpacked
from treengeling.incremental.pysat_calls import (
    PysatCalls,
    after_a_solver_name,
    follows_pool,
    forces_phases,
    takes_bounds,
)
from treengeling.incremental.solve_call import SolveCall
from treengeling.options import NOT_INCREMENTAL
from treengeling.result import Status

SAT = int(Status.SAT)
NO_LITERALS = packed(())
# The search for a small core gets so many times the seconds of its call, and so many more.
CORE_TIME_FACTOR, CORE_EXTRA_SECONDS = 20, 5


class Solver(PysatCalls):
    """An incremental solver. Only `interrupt` may be called from another thread.

    As in PySAT, the positional arguments may also be `name`, `bootstrap_with` and `use_timer`.

    Args:
        bootstrap_with: a first formula, in any form that `append_formula` takes.
        workers: for a hard call, the caller's thread included. By default, the usable cores.
        seed: one worker with one seed repeats exactly.
        options: solver options by name.
        name: of one of PySAT's solvers. Its habits with phases, `CNFPlus` and `sync_with` are then followed.
        use_timer, incr, warm_start: PySAT's. None is needed here.
        native_card, sync_with: as `activate_atmost` and `attach_vpool`.
        with_proof: PySAT's, and refused.
    """

    @after_a_solver_name
    def __init__(
        self,
        bootstrap_with: FormulaSource | None = None,
        *,
        workers: int | None = None,
        seed: int = 0,
        options: Mapping[str, int] | None = None,
        name: str | None = None,
        use_timer: bool = False,
        incr: bool = False,
        warm_start: bool = False,
        native_card: bool = False,
        sync_with: object = None,
        with_proof: bool = False,
    ) -> None:
        if with_proof:
            raise NotImplementedError("an incremental solver writes no proof; treengeling.solve does")
        self._settings = _fit(Settings.pick(locals()))
        self._stop = StopFlag()
        self._node, self._fed = self._new_node(self._stop), Size()
        self._unsimplified: IncrementalNode | None = None  # for `propagate`, which needs every variable
        self._fed_unsimplified = Size()
        self._given = GivenFormula()
        self._phases = self._assumptions = NO_LITERALS  # in the user's numbers
        self._always_forces, self._forces = forces_phases(name), False
        self._takes_bounds = native_card or takes_bounds(name)
        self._pool: Any = sync_with if follows_pool(name) else None
        self._is_seeded = False
        self._frozen: Counter[int] = Counter()
        self._conflict_budget: int | None = None
        self._propagation_budget: int | None = None
        self._terminate: Callable[[], object] | None = None
        self._on_unit: Callable[[int], object] | None = None
        self._status: bool | None = None
        self._values: NDArray[np.int8] | None = None  # None while the model is on the node's trail
        self._core: list[int] = []
        self._is_core_trivial = False
        self._solved = Size()  # what the model is for
        self._helped_calls = 0
        self._seconds = self._all_seconds = 0.0
        if bootstrap_with is not None:
            self.append_formula(bootstrap_with)

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        self.delete()

    def __copy__(self) -> "Solver":
        return self.clone()

    def __deepcopy__(self, _: object) -> "Solver":
        return self.clone()

    def __getattr__(self, name: str) -> NoReturn:
        if name in ("_node", "_given"):
            raise TreengelingError("the solver has been deleted")
        raise AttributeError(f"'Solver' object has no attribute {name!r}")

    def delete(self) -> None:
        """Free its memory. Nothing else may be called afterwards."""
        self._status = self._unsimplified = None
        for name in "_node", "_given":
            vars(self).pop(name, None)

    def clone(self) -> "Solver":
        """An independent copy with all that was learned, and without the callbacks."""
        self._keep_model()
        duplicate = object.__new__(type(self))
        vars(duplicate).update(vars(self))
        duplicate._stop, duplicate._frozen, duplicate._given = (
            StopFlag(),
            self._frozen.copy(),
            self._given.copy(),
        )
        duplicate._node = self._node.copy(duplicate._stop)
        duplicate._unsimplified, duplicate._fed_unsimplified = None, Size()
        duplicate.set_terminate(None)
        duplicate.set_unit_callback(None)
        return duplicate

    def configure(self, parameters: Mapping[str, int]) -> None:
        """Change solver options. CaDiCaL's `elim` stands for `eliminate`."""
        changes = {"eliminate" if name == "elim" else name: value for name, value in parameters.items()}
        self._settings = _fit(replace(self._settings, options={**self._settings.options, **changes}))
        self._keep_model()
        self._node.configure(self._settings.core_options())

    def activate_atmost(self) -> None:
        """Take a `CNFPlus` under any name. `add_atmost` always works."""
        self._takes_bounds = True

    def attach_vpool(self, vpool: object = None) -> None:
        """Keep the `top` of PySAT's `IDPool` at the highest variable of the formula, or above."""
        self._pool = vpool
        self.sync_vpool()

    def sync_vpool(self) -> None:
        if self._pool is not None:
            self._pool.top = max(self._pool.top, self.nof_vars())

    def add_clause(self, clause: Iterable[int], no_return: bool = True) -> bool | None:
        """Unless `no_return`, tell whether propagation has left the formula unrefuted."""
        self._given.clauses.add(clause)
        return self._added(no_return)

    def add_atmost(
        self, lits: Iterable[int], k: int, weights: Iterable[int] = (), no_return: bool = True
    ) -> bool | None:
        """At most `k` of the literals are true. With weights, `k` bounds the sum of theirs."""
        self._given.add_constraint(self._given.bound_on(lits, k, weights))
        return self._added(no_return)

    def add_xor_clause(self, lits: Iterable[int], value: bool = True) -> None:
        """An odd number of the literals is true or, if `value` is false, an even number."""
        self._given.add_constraint(self._given.parity_of(lits, value))
        self.sync_vpool()

    def append_formula(self, formula: FormulaSource, no_return: bool = True) -> bool | None:
        """Anything that `treengeling.solve` takes, or PySAT's `CNFPlus`. If a part is bad, none is added."""
        holder: Any = formula
        if bounds := list(getattr(holder, "atmosts", ())):
            if not self._takes_bounds:
                raise NotImplementedError("under this solver's name, a CNFPlus needs activate_atmost first")
            formula = SimpleNamespace(clauses=holder.clauses, nv=getattr(holder, "nv", None))
        loaded = load_formula(formula, xors=True)
        if loaded.cubes is not None:
            raise FormulaError("an incremental solver takes no cubes; give each as the assumptions of a call")
        constraints = [self._given.bound_on(*bound) for bound in bounds]
        constraints += (self._given.parity_of(xor, True) for xor in reduced_xors(loaded))
        self._given.clauses.extend(loaded)
        for constraint in constraints:
            self._given.add_constraint(constraint)
        return self._added(no_return)

    def solve(self, assumptions: Iterable[int] = ()) -> bool | None:
        """None only after `interrupt`, or if the terminate callback says so."""
        return self._solve(assumptions, None, None)

    def solve_limited(self, assumptions: Iterable[int] = (), expect_interrupt: bool = False) -> bool | None:
        """None too when a budget is used up. `expect_interrupt` is not needed."""
        return self._solve(assumptions, self._conflict_budget, self._propagation_budget)

    def propagate(self, assumptions: Iterable[int] = (), phase_saving: int = 0) -> tuple[bool, list[int]]:
        """Whether unit propagation meets no conflict, and what the assumptions make it assign.

        It uses the given clauses, and no learned ones. `phase_saving` has no effect.
        """
        checked = self._given.checked(assumptions, "assumptions")
        node = self._unsimplified = self._unsimplified or self._new_node(StopFlag())
        self._fed_unsimplified = self._given.feed(node, self._fed_unsimplified)
        is_consistent, literals = node.consequences(self._given.numbering.inward(checked))
        return is_consistent, self._given.numbering.outward(literals)

    def conf_budget(self, budget: int = -1) -> None:
        """Conflicts for each later `solve_limited`, which then starts no workers. 0 or less lifts it."""
        self._conflict_budget = _budget(budget)

    def prop_budget(self, budget: int = -1) -> None:
        """The same in propagations. It acts at the first conflict beyond them, or soon after."""
        self._propagation_budget = _budget(budget)

    def interrupt(self) -> None:
        """End the running call, and every later one until `clear_interrupt`."""
        self._stop.set()

    def clear_interrupt(self) -> None:
        self._stop.clear()

    def set_terminate(self, callback: Callable[[], object] | None) -> None:
        """It is asked many times a second during a long call, which ends with None if it returns true."""
        self._terminate = callback

    def set_unit_callback(self, callback: Callable[[int], object] | None) -> None:
        """It gets, during a call, each literal that is found to follow from the clauses alone."""
        self._on_unit = callback
        self._node.export_units(callback is not None)

    def set_phases(self, literals: Iterable[int] = (), hard: bool = False) -> None:
        """Every later call tries these values first. They replace those given before.

        If `hard`, no decision ever goes against them, and earlier hard ones of other variables stay.
        """
        phases, forces = self._given.checked(literals, "phases"), hard or self._always_forces
        if self._forces and forces:
            phases = packed({abs(one): one for one in (*unpacked(self._phases), *unpacked(phases))}.values())
        elif self._forces:
            self._node.lift_forced_phases()
        self._phases, self._forces = phases, forces

    def freeze(self, literal: int) -> None:
        """Keep the variable from elimination, which saves restoring it. Calls nest."""
        checked = self._given.checked([literal], "frozen literals")
        self._keep_model()
        self._node.freeze_all(self._given.numbering.inward(checked))
        self._frozen[abs(int(literal))] += 1

    def melt(self, literal: int) -> None:
        """Undo one `freeze`, or the freezing that an assumption or a phase brings."""
        checked = self._given.checked([literal], "melted literals")
        self._frozen -= Counter([abs(int(literal))])
        if not self._frozen[abs(int(literal))]:
            self._node.melt(*unpacked(self._given.numbering.inward(checked)))

    def get_status(self) -> bool | None:
        return self._status

    def get_model(self) -> list[int] | None:
        """Of the last call, if that was satisfiable; checked against its clauses and assumptions."""
        if not self._status:
            return None
        values = self._node.model() if self._values is None else self._values
        literals = self._given.checked_model(values, self._solved)
        for literal in unpacked(self._assumptions):
            if literals[abs(literal) - 1] != literal:
                raise InternalError("the model that was found falsifies an assumption; please report this")
        return literals

    def get_core(self) -> list[int] | None:
        """Assumptions that suffice to refute the last call, not always the fewest. None if it needed none.

        If other workers refuted the call, this takes a second search, which `interrupt` cuts short.
        """
        if self._is_core_trivial and self._status is False:
            self._shrink_core()
        return self._given.numbering.outward(list(self._core)) or None if self._status is False else None

    def enum_models(
        self, assumptions: Iterable[int] = (), projection: Iterable[int] = ()
    ) -> Iterator[list[int]]:
        """Each model is blocked for good. With a projection, it has those variables alone, in that order."""
        assumptions, shown = list(assumptions), unpacked(self._given.checked(projection, "projection"))
        if min(shown, default=1) < 0 or len(set(shown)) < len(shown):
            raise FormulaError("a projection must consist of distinct positive variables")
        blocked, inner = -1, set[int]()  # how many variables are blocked, and their literals in the node
        while True:
            if blocked != (wanted := len(shown) or self.nof_vars()):
                self._feed()
                variables = self._given.numbering.inward(packed(shown or range(1, wanted + 1)))
                self._node.freeze_all(variables)
                blocked, inner = wanted, {sign * one for one in unpacked(variables) for sign in (1, -1)}
            if not self.solve(assumptions) or (model := self.get_model()) is None:
                return
            if shown:
                model = [model[variable - 1] for variable in shown]
            # The decisions alone make a far shorter clause, if propagation gave all the rest.
            decisions = self._node.decisions()
            implies = self._values is None and len(model) == blocked and inner.issuperset(decisions)
            self._given.block(model, decisions if implies else None)
            yield model

    def nof_vars(self) -> int:
        return self._given.variables()

    def nof_clauses(self) -> int:
        """That were added, by `enum_models` too."""
        return self._given.clauses.clauses + self._given.blocked_count

    def time(self) -> float:
        """The wall-clock seconds of the last call."""
        return self._seconds

    def time_accum(self) -> float:
        """Those of all calls."""
        return self._all_seconds

    def accum_stats(self) -> dict[str, int]:
        """The counts of the caller's thread, and the `helped_calls` that other workers joined."""
        counts = self._node.statistics()
        names = "restarts", "conflicts", "decisions", "propagations"
        return {name: counts[name] for name in names} | {"helped_calls": self._helped_calls}

    def _solve(
        self, assumptions: Iterable[int], conflicts: int | None, propagations: int | None
    ) -> bool | None:
        start, checked = perf_counter(), self._given.checked(assumptions, "assumptions")
        try:
            self._ask(checked, conflicts, propagations)
            # Decisions on auxiliary variables, and a parallel job, know nothing of the phases.
            if (
                self._forces
                and self._status
                and (self._given.numbering.renumbers or self._values is not None)
            ):
                self._approach_phases(unpacked(checked), conflicts, propagations)
        finally:
            self._seconds = perf_counter() - start
            self._all_seconds += self._seconds
        return self._status

    def _ask(self, assumptions: bytearray, conflicts: int | None, propagations: int | None) -> bool | None:
        node, inward = self._node, self._given.numbering.inward
        self._assumptions = assumptions
        self._status = self._values = None
        self._feed()
        self._solved = self._fed
        if not self._is_seeded and self._fed.variables:
            self._is_seeded = True
            node.reseed(self._settings.seed)
        if self._phases != NO_LITERALS:
            node.prefer(inward(self._phases), self._forces)
        call = SolveCall(node, inward(assumptions), self._settings, self._should_end)
        status = call.run(conflicts, propagations)
        self._values, self._core, self._is_core_trivial = call.values, call.core or [], call.is_core_trivial
        self._helped_calls += call.was_helped
        if self._on_unit:
            self._report_units()
        self._status = None if not status else status == SAT
        return self._status

    def _feed(self) -> None:
        """With more clauses, a second search would no longer give a core of the last call."""
        if self._is_core_trivial:
            self._learn_core()
        self._fed = self._given.feed(self._node, self._fed)

    def _learn_core(self) -> None:
        self._is_core_trivial = False
        self._node.add(packed(-literal for literal in self._core), 0)

    def _shrink_core(self) -> None:
        """A parallel job has techniques that the node lacks, so its search may never end."""
        end = perf_counter() + CORE_TIME_FACTOR * self._seconds + CORE_EXTRA_SECONDS
        workers = self._settings.workers or usable_cores()
        if len(self._core) > 1:
            used = used_assumptions(
                self._node, self._core, workers, lambda: perf_counter() > end or self._should_end()
            )
            self._core = self._core if used is None else used
        self._learn_core()

    def _approach_phases(self, assumed: list[int], conflicts: int | None, propagations: int | None) -> None:
        """Move to a model that no other beats, by following the same phases and one more."""
        phases, model = unpacked(self._phases), set(self.get_model() or ())
        for phase in phases:
            if phase not in model:
                kept = [*assumed, *filter(model.__contains__, phases), phase]
                if (answer := self._ask(packed(kept), conflicts, propagations)) is None:
                    return
                model = set(self.get_model() or ()) if answer else model
        self._ask(packed([*assumed, *filter(model.__contains__, phases)]), conflicts, propagations)

    def _should_end(self) -> object:
        self._report_units()
        return self._stop.is_set() or (self._terminate and self._terminate())

    def _report_units(self) -> None:
        self._node.take_exported()
        units = [literal for literal in self._node.take_shortest() if literal]
        for literal in self._given.numbering.outward(units):
            if self._on_unit:
                self._on_unit(literal)

    def _new_node(self, stop: StopFlag) -> IncrementalNode:
        return IncrementalNode.empty(self._settings.core_options(), self._settings.seed, stop)

    def _added(self, no_return: bool) -> bool | None:
        """Clauses wait until they are needed, so that the last model stays on the node's trail."""
        if self._pool is not None:
            self.sync_vpool()
        if no_return:
            return None
        self._keep_model()
        self._feed()
        return not self._node.refuted

    def _keep_model(self) -> None:
        if self._status and self._values is None:
            self._values = self._node.model()


def _fit(settings: Settings) -> Settings:
    if unfit := [name for name in NOT_INCREMENTAL if settings.values[name]]:
        raise OptionError(f"an incremental solver can't use the option {unfit[0]}")
    return settings


def _budget(budget: int) -> int | None:
    return max(checked_integer("a budget", budget, -(2**62), 2**62), 0) or None
