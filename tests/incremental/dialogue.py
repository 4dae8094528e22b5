"""Random calls to a `Solver`, each answer checked against PySAT's CaDiCaL."""

import random
from collections import Counter

from pysat.solvers import Cadical153

import treengeling as tg
from tests.random_cases import random_formula, random_options
from tests.support import satisfies
from treengeling.options import CORE_OPTIONS, Trait, switched_off


def incremental_options(rng):
    """Symmetry stays as it is, since only the workers that join a hard call break it."""
    options = random_options(rng)
    of_core = {option.name: options[option.name] for option in CORE_OPTIONS if option.name in options}
    return options | switched_off(of_core, Trait.CHANGES_MODELS) | {"check": 0}


class Dialogue:
    """A formula arrives in parts, so later clauses use variables that were eliminated meanwhile."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.waiting, self.clauses, self.counts = random_formula(rng), [], Counter()
        self.variables = max((abs(literal) for clause in self.waiting for literal in clause), default=1)
        options = incremental_options(rng) | {"solo_conflicts": rng.choice((0, 10**6))}
        self.solver, self.oracle = tg.Solver(workers=2, seed=seed, options=options), Cadical153()
        self.add(self.take(int(len(self.waiting) * rng.uniform(0.6, 0.95))))

    def take(self, count):
        part, self.waiting = self.waiting[:count], self.waiting[count:]
        return part

    def add(self, clauses):
        self.count_restored(literal for clause in clauses for literal in clause)
        self.solver.append_formula(clauses)
        self.oracle.append_formula(clauses)
        self.clauses += clauses

    def count_restored(self, literals):
        self.counts["restored"] += any(map(self.solver._state.node.is_eliminated, literals))

    def literals(self, rng, most):
        return [rng.choice((-1, 1)) * rng.randint(1, self.variables + 2) for _ in range(rng.randint(0, most))]

    def add_part(self, rng):
        self.add(self.take(rng.randint(1, 20)))

    def add_clause(self, rng):
        clause = [*self.literals(rng, 4), *self.literals(rng, 2)] or [1, -1]
        self.count_restored(clause)
        if self.solver.add_clause(clause, no_return=rng.random() < 0.7) is False:
            assert not self.oracle.solve([clause[0]])
        self.oracle.add_clause(clause)
        self.clauses.append(clause)

    def solve(self, rng):
        assumptions = self.literals(rng, rng.choice((1, 4, 12)))
        self.count_restored(assumptions)
        self.check(self.solver.solve(assumptions), assumptions, rng)

    def solve_limited(self, rng):
        assumptions = self.literals(rng, 3)
        rng.choice((self.solver.conf_budget, self.solver.prop_budget))(rng.choice((-1, 1, 5, 100)))
        if (answer := self.solver.solve_limited(assumptions)) is None:
            self.counts["unknown"] += 1
            assert self.solver.get_model() is self.solver.get_core() is None
        else:
            self.check(answer, assumptions, rng)

    def check(self, answer, assumptions, rng):
        assert answer is self.oracle.solve(assumptions)
        self.counts[answer] += 1
        clauses = self.clauses + [[literal] for literal in assumptions]
        if rng.random() < 0.2:  # the answer outlasts them
            rng.choice((Dialogue.add_clause, Dialogue.freeze, Dialogue.clone))(self, rng)
        if answer:
            assert satisfies(self.solver.get_model(), clauses)
        else:
            core = self.solver.get_core() or []
            assert set(core) <= set(assumptions)
            assert not self.oracle.solve(core)
            self.counts["cores"] += bool(core)

    def freeze(self, rng):
        for literal in self.literals(rng, 5):
            rng.choice((self.solver.freeze, self.solver.melt))(literal)

    def set_phases(self, rng):
        self.solver.set_phases(self.literals(rng, 5))

    def clone(self, rng):
        with self.solver as original:
            self.solver = original.clone()

    def watch_units(self, rng):
        def check(literal):
            self.counts["units"] += 1
            assert not self.oracle.solve([-literal])

        self.solver.set_unit_callback(check)

    CALLS = (
        *[solve] * 6,
        *[add_part] * 3,
        add_clause,
        add_clause,
        solve_limited,
        freeze,
        set_phases,
        clone,
        watch_units,
    )
