"""The methods of the incremental solver. They check the arguments, and `SolverState` does the work."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from time import perf_counter
from typing import Any, NoReturn

from treengeling.common.settings import Settings, checked_integer
from treengeling.errors import FormulaError, TreengelingError
from treengeling.formats.constraints.bounds import bounds_of
from treengeling.formats.constraints.lists import lists_in
from treengeling.formats.load import FormulaSource
from treengeling.incremental.configuration import checked_settings, configured
from treengeling.incremental.formula_parts import formula_parts
from treengeling.incremental.given_formula import packed, unpacked
from treengeling.incremental.pysat_calls import PysatCalls
from treengeling.incremental.pysat_names import after_a_solver_name, traits_of
from treengeling.incremental.solve_call import NO_BUDGET, Budget
from treengeling.incremental.state import Controls, SolverState


class Solver(PysatCalls):
    """An incremental solver. Only `interrupt` may be called from another thread.

    As in PySAT, the positional arguments may also be `name`, `bootstrap_with` and `use_timer`.

    Args:
        bootstrap_with: a first formula, in any form that `append_formula` takes.
        workers: for a hard call, the caller's thread included. By default, the usable cores.
        seed: one worker with one seed repeats exactly.
        options: solver options by name.
        name: of one of PySAT's solvers. Ours then follows it where programs can tell, as the manual lists.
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
        self._controls = Controls()
        self._state = SolverState(checked_settings(Settings.pick(locals())), self._controls)
        self._is_deleted = False
        self._traits = traits_of(name)
        self._supports_atmost = bool(native_card) or self._traits.supports_atmost
        self._pool: Any = sync_with if self._traits.follows_pool else None
        self._frozen: Counter[int] = Counter()
        self._budget = NO_BUDGET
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
        if name == "_state":
            raise TreengelingError("the solver has been deleted")
        raise AttributeError(f"'Solver' object has no attribute {name!r}")

    def delete(self) -> None:
        """Free its memory. Only `new` makes it usable again."""
        self._is_deleted = True
        vars(self).pop("_state", None)

    def new(self, *arguments: Any, **named: Any) -> None:
        """Start a deleted solver afresh, with the constructor's arguments. A live one stays as it is."""
        if self._is_deleted:
            Solver.__init__(self, *arguments, **named)

    def clone(self) -> "Solver":
        """An independent copy with all that was learned, and without the callbacks."""
        duplicate = object.__new__(type(self))
        vars(duplicate).update(vars(self))
        duplicate._controls, duplicate._frozen = Controls(), self._frozen.copy()
        duplicate._state = self._state.copy(duplicate._controls)
        return duplicate

    def configure(self, parameters: Mapping[str, float]) -> None:
        """Change solver options, or the `seed`. Under PySAT's names, other solvers' options are skipped."""
        self._state.configure(configured(self._state.settings, parameters, self._traits.is_pysat))

    def supports_atmost(self) -> bool:
        """Whether `append_formula` takes at-most constraints. `add_atmost` always works."""
        return self._supports_atmost

    def activate_atmost(self) -> None:
        """Make `supports_atmost` true under any name."""
        self._supports_atmost = True

    def attach_vpool(self, vpool: object = None) -> None:
        """Keep the `top` of PySAT's `IDPool` at the highest variable of the formula, or above."""
        self._pool = vpool
        self.sync_vpool()

    def sync_vpool(self) -> None:
        if self._pool is not None:
            self._pool.top = max(self._pool.top, self.nof_vars())

    def sync_vars(self) -> None:
        """Count all variables of the attached `IDPool` as the formula's."""
        if self._pool is not None and self._pool.top:
            self._state.given.checked([self._pool.top], "pool's top")

    def add_clause(self, clause: Iterable[int], no_return: bool = True) -> bool | None:
        """Unless `no_return`, tell whether propagation has left the formula unrefuted."""
        self._state.given.clauses.add(clause)
        return self._after_adding(no_return)

    def add_atmost(
        self, lits: Iterable[int], k: int, weights: Iterable[int] = (), no_return: bool = True
    ) -> bool | None:
        """At most `k` of the literals are true. With weights, `k` bounds the sum of theirs."""
        self._state.given.add_constraint(self._state.given.bound_on(lits, k, weights))
        return self._after_adding(no_return)

    def add_xor_clause(self, lits: Iterable[int], value: bool = True) -> None:
        """An odd number of the literals is true or, if `value` is false, an even number."""
        self._state.given.add_constraint(self._state.given.parity_of(lits, value))
        self.sync_vpool()

    def append_formula(self, formula: FormulaSource, no_return: bool = True) -> bool | None:
        """Add what `treengeling.solve` takes, or a formula of PySAT's. If a part is bad, none is added."""
        given = self._state.given
        loaded, atmosts = formula_parts(formula)
        if atmosts and not self._supports_atmost:
            raise NotImplementedError(
                "under this solver's name, a formula with at-most constraints needs activate_atmost first"
            )
        constraints = [given.bound_on(*atmost) for atmost in atmosts]
        constraints += (
            given.bound_on([-one for one in literals], len(literals) - least)
            for least, literals in bounds_of(loaded)
        )
        constraints += (given.parity_of(xor, True) for xor in lists_in(loaded.xors))
        given.clauses.extend(loaded)
        for constraint in constraints:
            given.add_constraint(constraint)
        return self._after_adding(no_return)

    def solve(self, assumptions: Iterable[int] = ()) -> bool | None:
        """The answer is None only after `interrupt`, or if the terminate callback says so."""
        return self._solve(assumptions, NO_BUDGET)

    def solve_limited(self, assumptions: Iterable[int] = (), expect_interrupt: bool = False) -> bool | None:
        """The answer is also None when a budget is used up. `expect_interrupt` is not needed."""
        return self._solve(assumptions, self._budget)

    def propagate(self, assumptions: Iterable[int] = (), phase_saving: int = 0) -> tuple[bool, list[int]]:
        """Whether unit propagation meets no conflict, and what the assumptions make it assign.

        It uses the given clauses, and no learned ones. `phase_saving` has no effect.
        """
        return self._state.propagate(self._state.given.checked(assumptions, "assumptions"))

    def conf_budget(self, budget: int = -1) -> None:
        """Conflicts for each later `solve_limited`, which then starts no workers. 0 or less lifts it."""
        self._budget = self._budget._replace(conflicts=_limit(budget))

    def prop_budget(self, budget: int = -1) -> None:
        """The same in propagations. It acts at the first conflict beyond them, or soon after."""
        self._budget = self._budget._replace(propagations=_limit(budget))

    def interrupt(self) -> None:
        """End the running call, and every later one until `clear_interrupt`."""
        self._controls.stop.set()

    def clear_interrupt(self) -> None:
        self._controls.stop.clear()

    def set_terminate(self, callback: Callable[[], object] | None) -> None:
        """The callback is asked many times a second. If it returns true, the call ends with None."""
        self._controls.terminate = callback

    def set_unit_callback(self, callback: Callable[[int], object] | None) -> None:
        """The callback gets, during a call, each literal that is found to follow from the clauses alone."""
        self._controls.on_unit = callback
        self._state.node.export_units(callback is not None)

    def set_phases(self, literals: Iterable[int] = (), hard: bool = False) -> None:
        """Every later call tries these values first. They replace those given before.

        If `hard`, no decision ever goes against them, and earlier hard ones of other variables stay.
        """
        self._state.set_phases(
            self._state.given.checked(literals, "phases"), hard or self._traits.forces_phases
        )

    def freeze(self, literal: int) -> None:
        """Keep the variable from elimination, which saves restoring it. Calls nest."""
        self._state.freeze(self._state.given.checked([literal], "frozen literals"))
        self._frozen[abs(int(literal))] += 1

    def melt(self, literal: int) -> None:
        """Undo one `freeze`, or the freezing that an assumption or a phase brings."""
        checked = self._state.given.checked([literal], "melted literals")
        self._frozen -= Counter([abs(int(literal))])
        if not self._frozen[abs(int(literal))]:
            self._state.melt(checked)

    def get_status(self) -> bool | None:
        """The last call's answer. Under PySAT's names, clauses that propagation refutes make it False."""
        if self._is_deleted:
            return None
        if self._traits.is_pysat:
            self._state.notice_refutation()
        return self._state.status

    def get_model(self) -> list[int] | None:
        """The last call's model, checked against its clauses and assumptions; None if it found none."""
        return self._state.model() if self.get_status() else None

    def get_core(self) -> list[int] | None:
        """Assumptions that suffice to refute the last call, not always the fewest. None if it needed none.

        If other workers refuted the call, this takes a second search, which `interrupt` cuts short.
        """
        if self.get_status() is not False:
            return None
        return self._state.core(self._seconds) or None

    def enum_models(
        self, assumptions: Iterable[int] = (), projection: Iterable[int] = ()
    ) -> Iterator[list[int]]:
        """Each model is blocked for good. With a projection, it has those variables alone, in that order."""
        assumptions, shown = list(assumptions), unpacked(self._state.given.checked(projection, "projection"))
        if min(shown, default=1) < 0 or len(set(shown)) < len(shown):
            raise FormulaError("a projection must consist of distinct positive variables")
        variables, prepared = 0, set[int]()
        while True:
            if variables != (wanted := len(shown) or self.nof_vars()):
                variables = wanted
                prepared = self._state.prepare_blocking(packed(shown or range(1, wanted + 1)))
            if not self.solve(assumptions) or (model := self.get_model()) is None:
                return
            if shown:
                model = [model[variable - 1] for variable in shown]
            self._state.block(model, prepared)
            yield model

    def nof_vars(self) -> int:
        return self._state.given.variables()

    def nof_clauses(self) -> int:
        """The number of clauses that were added, by `enum_models` too."""
        return self._state.given.clauses.clauses + self._state.given.blocked_count

    def time(self) -> float:
        """The wall-clock seconds of the last call."""
        return self._seconds

    def time_accum(self) -> float:
        """The wall-clock seconds of all calls."""
        return self._all_seconds

    def accum_stats(self) -> dict[str, int]:
        """The counts of the caller's thread, and the `helped_calls` that other workers joined."""
        counts = self._state.node.statistics()
        names = "restarts", "conflicts", "decisions", "propagations"
        return {name: counts[name] for name in names} | {"helped_calls": self._state.helped_calls}

    def _solve(self, assumptions: Iterable[int], budget: Budget) -> bool | None:
        start, checked = perf_counter(), self._state.given.checked(assumptions, "assumptions")
        try:
            return self._state.solve(checked, budget)
        finally:
            self._seconds = perf_counter() - start
            self._all_seconds += self._seconds

    def _after_adding(self, no_return: bool) -> bool | None:
        if self._pool is not None:
            self.sync_vpool()
        return None if no_return else not self._state.is_refuted()


def _limit(budget: int) -> int | None:
    return max(checked_integer("a budget", budget, -(2**62), 2**62), 0) or None
