"""Parity and counting need no search in the usual encodings, and their untraced lemmas are right.

TREENGELING_CASES sets the number of random cases, or names a range as FIRST:END.
"""

import os
from collections import Counter
from random import Random

import numpy as np
import pytest
from pysat.solvers import Solver

import treengeling as tg
from benchmarks import families
from tests.nodes import structured
from tests.nodes.structured import ANY_BOUND, AT_MOST_ONE, dense_system, pigeons_in, xor
from tests.support import check_answer, load_node, satisfies
from treengeling.core.models import reconstruct
from treengeling.options import INPROCESSING_OPTIONS

SEEDS = range(*map(int, os.environ.get("TREENGELING_CASES", "500").split(":")))
SWITCHES = [option.name for option in INPROCESSING_OPTIONS if option.high == 1]
ALONE = {name: int(name in ("gauss", "cardinality")) for name in SWITCHES}


def after_one_round(clauses):
    node = load_node(clauses, proof=True, **ALONE)
    node.simplify()
    return node


def odd_graph(vertices, reach):
    """Tseitin's formula: an XOR of 2 * reach edges for each vertex, and one of them is odd."""
    steps = range(reach)
    edges = (
        [vertex * reach + step + 1 for step in steps]
        + [(vertex - 1 - step) % vertices * reach + step + 1 for step in steps]
        for vertex in range(vertices)
    )
    return [xor(row, not index) for index, row in enumerate(edges)]


@pytest.mark.parametrize(("vertices", "reach"), [(11, 4), (13, 5), (5000, 2)])
def test_long_xors_and_large_graphs_are_refuted(vertices, reach):
    clauses = [clause for constraint in odd_graph(vertices, reach) for clause in constraint]
    assert after_one_round(families.shuffled(clauses, 1)).refuted


def test_an_xor_is_found_though_shorter_clauses_subsume_some_of_it():
    rng, clauses = Random(1), []
    for constraint in odd_graph(30, 3):
        shorter = [rng.sample(rng.choice(constraint), size) for size in (3, 4, 5)]
        clauses += structured.without_subsumed(constraint, shorter)
    assert after_one_round(families.shuffled(clauses, 1)).refuted


def test_sums_of_products_are_equations_too():
    def term(edge):
        return (2 * edge, 1 - 2 * edge) if edge % 3 else (2 * edge,)

    rows = [(v + 1, (v + 1) % 60 + 1, 61 + v % 30) for v in range(60)]
    sums = (structured.sum_of_products([*map(term, row)], not index) for index, row in enumerate(rows))
    assert after_one_round(families.shuffled([clause for part in sums for clause in part], 1)).refuted


@pytest.mark.parametrize(("variables", "equations"), [(30, 10), (100, 70), (100, 100), (200, 120)])
def test_the_root_solves_a_linear_system_outright(variables, equations):
    clauses = families.shuffled(dense_system(Random(1), variables, equations)[0], 1)
    node = after_one_round(clauses)
    assert node.clauses == 0
    check_answer(node, node.search(), clauses)


def test_the_root_removes_a_linear_system_that_other_clauses_touch():
    rng = Random(1)
    clauses, _ = dense_system(rng, 100, 70)
    others = structured.random_clauses(rng, range(1, 21), 40, (3,))
    node = after_one_round(clauses + others)
    assert node.clauses <= len(others)
    check_answer(node, node.search(), clauses + others)


def test_the_incremental_solver_takes_the_solution_as_phases_and_keeps_every_model():
    clauses, planted = dense_system(Random(1), 100, 70)
    solver = tg.Solver(clauses)
    solver.conf_budget(20_000)
    assert solver.solve_limited()
    assert satisfies(solver.get_model(), clauses)
    assert solver.solve(planted)


@pytest.mark.parametrize("encoding", AT_MOST_ONE)
@pytest.mark.parametrize("functional", [False, True])
def test_pigeons_need_no_search_in_any_encoding(encoding, functional):
    assert after_one_round(families.shuffled(pigeons_in(14, 1, encoding, 1, functional), 1)).refuted
    assert not after_one_round(families.shuffled(pigeons_in(14, 1, encoding, 0, functional), 1)).refuted


@pytest.mark.parametrize("encoding", ANY_BOUND[:-1])
@pytest.mark.parametrize("capacity", [2, 3])
def test_nor_do_several_to_a_hole(encoding, capacity):
    assert after_one_round(families.shuffled(pigeons_in(7, capacity, encoding), 1)).refuted
    assert not after_one_round(families.shuffled(pigeons_in(7, capacity, encoding, 0), 1)).refuted


def check_case(clauses, rng):
    """Under assumptions on frozen variables, which must keep all their models."""
    options = {"gauss_size": rng.randint(2, 4), "lucky": 0} | rng.choice((ALONE, ALONE, {}))
    node = load_node(clauses, **options)
    names = node.names()
    frozen = rng.sample(range(1, len(names) + 1), min(len(names), rng.choice((0, 0, 2, 5))))
    for variable in frozen:
        node.freeze(variable)
    node.search(rng.choice((0, 0, 5)))
    for _ in range(rng.randint(1, 3)):
        node.simplify()
    with Solver(name="cadical153", bootstrap_with=clauses) as oracle:
        for _ in range(1 + 2 * len(frozen)):
            assumed = [rng.choice((1, -1)) * variable for variable in frozen]
            named = [int(np.sign(literal) * names[abs(literal) - 1]) for literal in assumed]
            if not node.refuted:
                node.assume(assumed)
            status = tg.Status(node.search())
            assert status is (tg.Status.SAT if oracle.solve(named) else tg.Status.UNSAT)
            if status is tg.Status.SAT:
                assert satisfies(names * node.model(), clauses + [[literal] for literal in named])
    return Counter(node.statistics()) + Counter([status])


@pytest.mark.parametrize(
    ("generate", "counter"),
    [(structured.random_parities, "gauss_successes"), (structured.random_counting, "cardinality_successes")],
)
def test_random_cases_agree_with_another_solver(generate, counter):
    totals = Counter()
    for seed in SEEDS:
        rng = Random(seed)
        try:
            totals.update((+check_case(generate(rng), rng)).keys())
        except Exception as error:
            raise AssertionError(f"case {seed} failed") from error
    print({key: totals[key] for key in (counter, tg.Status.SAT, tg.Status.UNSAT)})
    assert min(totals[counter], totals[tg.Status.UNSAT]) > len(SEEDS) / 20
    assert totals[tg.Status.SAT] > len(SEEDS) / 3


def test_the_steps_that_a_checkpoint_stores_rebuild_a_model():
    rng = Random(2)
    clauses, _ = dense_system(rng, 40, 25)
    clauses += structured.random_clauses(rng, range(1, 9), 8, (3,))
    node = after_one_round(clauses)
    clone = node.internal_clone()
    assert clone.variables <= 8
    assert clone.search() == tg.Status.SAT
    model = -node.names().astype(np.int32)
    model[clone.names() - 1] = clone.names() * clone.model()
    reconstruct(node.reconstruction_steps(), model)
    assert satisfies(model, clauses)


def test_a_chosen_value_never_meets_an_outdated_learned_clause():
    """Blocked binary clauses make an equivalence of 5, 12 and 20, and tie 5 to the other variables."""
    clauses = [[-12, 5, 20], [-35, -3, -11], [-13, 2], [36, -7, 23, 30], [2, 21, -17], [4, 14], [-6, -5, -14]]
    options = dict.fromkeys([*SWITCHES, "lucky", "symmetry", "phase"], 0)
    options |= dict.fromkeys(["gauss", "cover", "add_blocked", "check"], 1)
    assert satisfies(tg.solve(clauses, workers=1, mode="tree", options=options).model, clauses)
