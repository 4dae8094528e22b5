"""Gauss-Jordan propagation during search. TREENGELING_PARITY_CASES sets the number of random cases."""

import io
import logging
import os
import random
from collections import Counter

import pytest

import treengeling as tg
from benchmarks import families
from tests.random_cases import dense_parities, random_options
from tests.support import is_satisfiable, satisfies

SEEDS = range(*map(int, os.environ.get("TREENGELING_PARITY_CASES", "200").split(":")))
UNHINDERED = {"check": 0, "prune": 0, "gauss": 1, "gauss_search": 1, "simplify": 1, "gauss_density": 0}
COUNTERS = "tableaus", "tableaus_given_up", "parity_implications", "parity_conflicts"


def check_solving(seed, clauses, rng):
    options = random_options(rng) | UNHINDERED
    mode, workers = rng.choice(("portfolio", "portfolio", "auto")), rng.choice((1, 1, 3))
    result = tg.solve(clauses, mode=mode, workers=workers, seed=seed, options=options, timeout=60)
    assert result.status is (tg.Status.SAT if is_satisfiable(clauses) else tg.Status.UNSAT)
    assert result.model is None or satisfies(result.model, clauses)
    return {**result.stats.counts, result.status.name: 1}


def check_incremental(clauses, rng):
    options = {"gauss_density": 0, "gauss_payoff": 0, "simplify_interval": 1, "simplify_patience": 0}
    variables, given = families.clauses.highest_variable(clauses), list(clauses)
    with tg.Solver(bootstrap_with=clauses, options=options, workers=1) as solver:
        for _ in range(6):
            literals = [rng.choice((-1, 1)) * one for one in rng.sample(range(1, variables + 1), 6)]
            assumed = [[one] for one in literals[3:]]
            if solver.solve(literals[3:]):
                assert satisfies(solver.get_model(), given + assumed)
            else:
                assert not is_satisfiable(given + [[one] for one in solver.get_core() or ()])
            given.append(literals[:3])
            solver.add_clause(literals[:3])
        return {"incremental": solver._state.node.statistics()["parity_implications"]}


def test_random_systems_beside_clauses_agree_with_cadical():
    totals = Counter()
    for seed in SEEDS:
        clauses = dense_parities(rng := random.Random(seed))
        try:
            totals.update(check_solving(seed, clauses, rng) if seed % 4 else check_incremental(clauses, rng))
        except Exception as error:
            raise AssertionError(f"case {seed} failed") from error
    print({name: totals[name] for name in (*COUNTERS, "incremental", "SAT", "UNSAT")})
    assert all(totals[name] for name in (*COUNTERS, "incremental"))
    assert min(totals["SAT"], totals["UNSAT"]) > len(SEEDS) / 8


@pytest.mark.parametrize("as_clauses", [False, True])
@pytest.mark.parametrize(("tolerated", "status"), [(3, tg.Status.SAT), (2, tg.Status.UNSAT)])
def test_dense_noisy_parity_needs_little_search(as_clauses, tolerated, status):
    formula = families.noisy_parity(64, 128, 3, tolerated)
    text = (formula.with_xors_encoded() if as_clauses else formula).text()
    result = tg.solve(io.StringIO(text), mode="portfolio", workers=1, timeout=60)
    assert result.status is status
    assert result.stats.conflicts < 10_000


def test_a_matrix_that_does_not_pay_is_dropped():
    text = families.bivium(46).text()
    kept, dropped = (
        tg.solve(io.StringIO(text), mode="portfolio", workers=1, options=options).stats
        for options in ({"gauss_trial": 500}, {"gauss_trial": 500, "gauss_payoff": 100})
    )
    assert (kept.counts["tableaus_given_up"], dropped.counts["tableaus_given_up"]) == (0, 1)
    assert kept.status == dropped.status == "UNSAT"
    assert dropped.counts["parity_conflicts"] < 600 < kept.counts["parity_conflicts"]


def test_a_proof_switches_it_off_and_says_so(caplog):
    clauses = families.noisy_parity(16, 32, 2, 1).with_xors_encoded().clauses
    with caplog.at_level(logging.INFO, "treengeling"):
        result = tg.solve(clauses, mode="portfolio", workers=1, certify=True)
    assert result.stats.certified and not result.stats.counts["tableaus"]
    assert "Gauss-Jordan propagation" in caplog.text
