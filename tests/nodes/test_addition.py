"""Variable addition keeps the models, and its proof leads from the input to the new formula.

TREENGELING_CASES sets the number of random cases, and TREENGELING_CHECKER names another proof checker.
"""

import os
from itertools import combinations
from random import Random

import numpy as np
import pytest
from pysat.solvers import Solver

import treengeling as tg
from benchmarks import families
from benchmarks.families.clauses import at_most_one, highest_variable
from tests.nodes.structured import random_clauses
from tests.proofs.checker.proofs import flat
from tests.support import is_accepted, is_satisfiable
from treengeling.core.addition import add_variables
from treengeling.core.pooled import StopFlag
from treengeling.formats.formula import MAX_VARIABLE
from treengeling.proofs.checker import OnlineChecker

SEEDS = range(*map(int, os.environ.get("TREENGELING_CASES", "300").split(":")))
STEPS = 100_000_000
EAGER = {"least_gain": 1, "least_percent": 0}


def nested(literals):
    return [part[:-1].tolist() for part in np.split(literals, np.flatnonzero(literals == 0) + 1)[:-1]]


def added(clauses, steps=STEPS, least_gain=5, least_percent=20):
    variables = highest_variable(clauses)
    return add_variables(flat(clauses), variables, steps, True, StopFlag(), least_gain, least_percent)


def random_products(rng):
    """Overlapping products with holes, among repeats, tautologies, duplicates and units, and with gaps."""
    names = rng.sample(range(1, rng.choice((15, 15, 3000))), rng.randint(6, 14))
    clauses = random_clauses(rng, names, rng.randint(0, 8), (1, 2, 3, 3, 4))
    for _ in range(rng.randint(1, 4)):
        factors = random_clauses(rng, names, rng.randint(2, 5), (1,))
        rests = random_clauses(rng, names, rng.randint(3, 6), rng.choice(((1,), (2,), (1, 2, 3))))
        clauses += [factor + rest for factor in factors for rest in rests if rng.random() < 0.95]
    clauses += rng.choices(clauses, k=rng.choice((0, 3, 20)))
    return [rng.sample(clause, len(clause)) for clause in rng.sample(clauses, len(clauses))]


def without(clauses, variables):
    """By resolution, as a set of sets."""
    remaining = {frozenset(clause) for clause in clauses}
    for variable in variables:
        sides = [{clause for clause in remaining if literal in clause} for literal in (variable, -variable)]
        resolvents = {(one | other) - {variable, -variable} for one in sides[0] for other in sides[1]}
        remaining = remaining - sides[0] - sides[1] | resolvents
    return remaining


def test_eliminating_the_new_variables_gives_the_input_back_and_every_proof_step_holds():
    changed = 0
    for seed in SEEDS:
        rng = Random(seed)
        clauses = random_products(rng)
        old = highest_variable(clauses)
        literals, highest, proof, counts = added(clauses, rng.choice((STEPS, STEPS, 20_000)), **EAGER)
        assert highest == old + counts["added_variables"], seed
        if literals is not None:
            changed += 1
            assert without(nested(literals), range(highest, old, -1)) == without(clauses, ()), seed
            checker = OnlineChecker(flat(clauses))
            checker.feed(proof)
            proper = [clause for clause in nested(literals) if not {*clause} & {-lit for lit in clause}]
            assert checker.refuted or checker.live_clauses == len(proper), seed
    assert changed > len(SEEDS) / 2


def test_the_proof_and_one_of_the_new_formula_refute_the_input(tmp_path):
    randomized = (random_products(Random(seed)) for seed in SEEDS[:150])
    formulas = [families.shuffled(families.pigeonhole(8, 7), 1), *randomized]
    checked = 0
    for clauses in formulas:
        literals, _, proof, _ = added(clauses, **EAGER)
        if literals is not None and not is_satisfiable(clauses):
            assert tg.solve(nested(literals), workers=1, proof=tmp_path / "rest").status is tg.Status.UNSAT
            (tmp_path / "proof").write_bytes(proof + (tmp_path / "rest").read_bytes())
            families.write_dimacs(clauses, tmp_path / "input.cnf")
            assert is_accepted(tmp_path / "input.cnf", tmp_path / "proof")
            checked += 1
    assert checked > 5


def test_at_most_one_shrinks_to_a_few_clauses_a_literal_and_keeps_its_models():
    literals, _, _, counts = added(at_most_one(range(1, 61)))
    assert len(nested(literals)) == 60 * 59 // 2 - counts["saved_clauses"] < 8 * 60
    with Solver(name="cadical153", bootstrap_with=nested(literals)) as solver:
        assert all(solver.solve([variable]) for variable in range(1, 61))
        assert not any(solver.solve(pair) for pair in combinations(range(1, 61), 2))


@pytest.mark.parametrize("seed", range(5))
def test_a_tie_goes_to_the_closer_literal(seed):
    """Literal 1 could share a variable with 2 or with 3, and has neighbours in common with just one."""
    close, far = Random(seed).sample((2, 3), 2)
    clauses = [[factor, rest] for factor in (1, close) for rest in range(10, 14)]
    clauses += [[factor, rest] for factor in (1, far) for rest in range(20, 24)]
    clauses += [[-1, -30], [-30, -31], [-31, -close]]
    Random(seed).shuffle(clauses)
    literals, *_ = added(clauses, **EAGER)
    assert [32, close] in nested(literals)


def test_a_small_gain_leaves_the_formula_alone():
    clauses = at_most_one(range(1, 41)) + families.uniform_random(3, 2000, 8000, 1)
    assert added(clauses)[:3] == (None, 2000, b"")
    assert added(clauses, **EAGER)[0] is not None


def test_a_fruitless_search_takes_a_small_part_of_the_steps_and_a_huge_formula_none():
    clauses = families.van_der_waerden(200, (5, 5))
    assert 0 < added(clauses)[3]["addition_steps"] < STEPS / 100
    assert added(clauses, 100_000)[3]["addition_steps"] == 0


def test_new_variables_stay_within_the_limit_and_gaps_cost_nothing():
    clauses = at_most_one(range(MAX_VARIABLE - 2, 0, -7_000_000))
    literals, highest, _, _ = added(clauses, **EAGER)
    assert highest == np.abs(literals).max() == MAX_VARIABLE


def test_nothing_changes_after_a_stop_or_with_an_empty_clause():
    clauses, stop = at_most_one(range(1, 61)), StopFlag()
    stop.set()
    assert add_variables(flat(clauses), 60, STEPS, False, stop, **EAGER)[0] is None
    assert added([*clauses, []])[0] is None
    assert added([])[0] is None


@pytest.mark.parametrize(("literals", "variables"), [([1, 2], 2), ([1, -3, 0], 2), ([1, 0], 1 << 28)])
def test_malformed_input_is_refused(literals, variables):
    with pytest.raises(ValueError, match=r"clause|variables"):
        add_variables(np.array(literals, np.int32), variables, STEPS, False, StopFlag(), **EAGER)
