"""Bounds, parities, projections, propagation and hard phases, against brute force."""

import os
import random
from itertools import product

import pytest
from pysat.formula import CNFPlus

import treengeling as tg
from tests.incremental.dialogue import incremental_options
from treengeling.formats.constraints import encodings
from treengeling.incremental.given_formula import Constraint

SEEDS = range(*map(int, os.environ.get("TREENGELING_DIALOGUES", "150").split(":")))


def literals(rng, variables, least, most):
    return [rng.choice((-1, 1)) * rng.randint(1, variables) for _ in range(rng.randint(least, most))]


def add_random_rule(solver, rng, variables):
    """Returns its meaning, as a test of a set of literals."""
    kind, some = rng.randrange(4), literals(rng, variables, 0, 9)
    if kind == 0:
        solver.add_xor_clause(some, odd := rng.random() < 0.5 and bool(some))
        return lambda model: sum(map(model.__contains__, some)) % 2 == odd
    if kind == 1:
        weights = [rng.randint(-5, 40) for _ in some] if rng.random() < 0.6 else []
        solver.add_atmost(some, bound := rng.randint(0, max(sum(weights) or len(some), 0)), weights)
        terms = list(zip(some, weights or [1] * len(some), strict=True))
        return lambda model: sum(weight for literal, weight in terms if literal in model) <= bound
    solver.add_clause(clause := literals(rng, variables, 2, 4))
    return lambda model: not model.isdisjoint(clause)


def random_problem(seed, monkeypatch):
    """Variables keep coming after the encodings have taken theirs."""
    rng = random.Random(seed)
    monkeypatch.setattr(encodings, "MAX_TOTALIZER", rng.choice((0, 10**6)))
    options = incremental_options(rng)
    solver, rules = tg.Solver(workers=1, seed=seed, options=options), []
    for variables in sorted(rng.randint(3, 9) for _ in range(rng.randint(1, 6))):
        rules.append(add_random_rule(solver, rng, variables))
        solver.solve(literals(rng, variables, 0, 2))
        solver = solver.clone() if rng.random() < 0.1 else solver
    solver.add_clause([9, -9])
    models = map(frozenset, product(*((variable, -variable) for variable in range(1, 10))))
    return rng, solver, [model for model in models if all(rule(model) for rule in rules)]


def test_projected_models_are_those_of_brute_force(monkeypatch):
    for seed in SEEDS:
        rng, solver, models = random_problem(seed, monkeypatch)
        shown, assumed = rng.sample(range(1, 10), rng.randint(0, 9)), literals(rng, 9, 0, 2)
        expected = {
            tuple(one if one in model else -one for one in shown or range(1, 10))
            for model in models
            if model >= set(assumed)
        }
        assert sorted(map(tuple, solver.enum_models(assumed, shown))) == sorted(expected), seed
        assert set(solver.get_core() or ()) <= set(assumed)
        assert solver.nof_vars() == 9


def test_what_is_propagated_holds_in_every_model(monkeypatch):
    implied = 0
    for seed in SEEDS:
        rng, solver, models = random_problem(seed, monkeypatch)
        for assumed in (literals(rng, 9, 1, 4) for _ in range(5)):
            is_consistent, assigned = solver.propagate(assumed)
            fitting = [model for model in models if model >= set(assumed)]
            assert is_consistent or not fitting, seed
            assert all(model >= set(assigned) for model in fitting), seed
            implied += len(set(assigned) - set(assumed))
    assert implied > 20


def test_no_model_follows_hard_phases_better(monkeypatch):
    for seed in SEEDS:
        rng, solver, models = random_problem(seed, monkeypatch)
        for _ in range(2):
            solver.set_phases(phases := {rng.choice((-1, 1)) * one for one in range(1, 10)}, hard=True)
            assert solver.solve() is bool(models), seed
            assert not any(model & phases > set(solver.get_model()) & phases for model in models), seed


def test_a_model_is_checked_against_constraints_as_given(monkeypatch):
    monkeypatch.setattr(encodings, "at_most", lambda *_: [])
    solver = tg.Solver([[1], [2]])
    solver.add_atmost([1, 2], 1)
    assert solver.solve()
    with pytest.raises(tg.InternalError, match="breaks a constraint"):
        solver.get_model()
    assert not Constraint([(1, 1), (-2, 1)], 1, is_parity=True).holds([1, -2])


def test_a_formula_with_bounds_is_added_whole_or_not_at_all():
    formula, solver = CNFPlus(), tg.Solver()
    formula.extend([[1, 2, 3], [[1, 2, 3], 1], [[1, 2], 1.5]])
    with pytest.raises(tg.FormulaError, match=r"not 1\.5"):
        solver.append_formula(formula)
    assert solver.nof_clauses() == 0
    formula.atmosts.pop()
    assert sorted(tg.Solver(formula).enum_models()) == [[-1, -2, 3], [-1, 2, -3], [1, -2, -3]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda solver: solver.add_atmost([1, 0], 1), "literals of a bound"),
        (lambda solver: solver.add_atmost([1, 2], 1, [3]), "2 literals, but 1 weights"),
        (lambda solver: solver.add_xor_clause([1, "2"]), "literals of an XOR"),
        (lambda solver: solver.add_xor_clause([1], 2), "True or False"),
        (lambda solver: next(solver.enum_models(projection=[1, 1])), "distinct positive"),
        (lambda solver: next(solver.enum_models(projection=[-1])), "distinct positive"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(tg.FormulaError, match=message):
        call(tg.Solver([[1, 2]]))
