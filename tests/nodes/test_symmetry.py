"""TREENGELING_CASES sets how many planted formulas are tried, or names a range as FIRST:END."""

import os
import threading
from collections import Counter
from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from pysat.solvers import Cadical153

from benchmarks import families
from benchmarks.families.clauses import highest_variable
from tests.nodes.symmetric_formulas import colouring_of, cut_into_triples, pigeons, symmetric_formula
from tests.proofs.checker.proofs import flat
from treengeling.core.pooled import StopFlag
from treengeling.core.symmetry import break_symmetry

SEEDS = range(*map(int, os.environ.get("TREENGELING_CASES", "400").split(":")))
STEPS = 5 * 10**8


def breaking(clauses, frozen=(), steps=STEPS, lex_length=50, variables=None):
    """The added clauses and the counters."""
    variables = variables or highest_variable(clauses)
    numbers, highest, counts, _ = break_symmetry(
        flat(clauses), variables, frozen, steps, lex_length, StopFlag()
    )
    added = [part[:-1].tolist() for part in np.split(numbers, np.flatnonzero(numbers == 0) + 1)[:-1]]
    assert highest == max(variables, highest_variable(added))
    assert len(added) == counts["symmetry_units"] + counts["symmetry_binaries"] + counts["lex_clauses"]
    return added, counts


def verdicts(clauses, frozen=()):
    with Cadical153(bootstrap_with=clauses) as solver:
        return [solver.solve(cube) for cube in product(*((variable, -variable) for variable in frozen))]


def test_added_clauses_keep_planted_formulas_satisfiable():
    totals = Counter()
    for seed in SEEDS:
        random = Random(seed)
        clauses = symmetric_formula(random)
        variables = range(1, highest_variable(clauses) + 1)
        frozen = random.sample(variables, min(len(variables), random.choice([0, 0, 0, 1, 2, 4])))
        expected = verdicts(clauses, frozen)
        totals["satisfiable"] += any(expected)
        # The small budget runs out at any point of the pass.
        for steps in STEPS, int(len(flat(clauses)) * 50 * 10 ** random.random()):
            added, counts = breaking(clauses, frozen, steps, random.choice([0, 2, 50, 50]))
            assert verdicts(clauses + added, frozen) == expected, seed
            totals.update(counts)
    assert not totals.pop("symmetry_skipped")
    assert all(totals.values()), totals
    assert totals["satisfiable"] > len(SEEDS) * 0.7


def is_refuted_within(conflicts, clauses):
    with Cadical153(bootstrap_with=clauses) as solver:
        solver.conf_budget(conflicts)
        return solver.solve_limited() is False


def planted_clique(vertices, size):
    random = Random(0)
    clique = set(random.sample(range(vertices), size))
    edges = [
        edge for edge in combinations(range(vertices), 2) if random.random() < 0.3 or clique >= set(edge)
    ]
    return colouring_of(vertices, edges, size - 1)


def pigeons_with_redundancy(holes):
    """Pigeons set a flag or two on their hole, and a few clauses keep a pigeon to one hole."""
    clauses, fresh = pigeons(holes + 1, holes), (holes + 1) * holes
    lines = clauses[: holes + 1]
    for hole, column in enumerate(zip(*lines, strict=True)):
        for flag in range(fresh + 2 * hole + 1, fresh + 2 * hole + 2 + hole % 2):
            clauses += [[-pigeon, flag] for pigeon in column]
            clauses += [[-flag, -one, -other] for one, other in combinations(column, 2)]
    random = Random(0)
    extra = [[-literal for literal in random.sample(line, 3)] for line in lines for _ in range(3)]
    return [clause for clause in clauses if len(clause) > 2 or max(clause) > 0] + extra


HARD = {
    "redundant clauses": pigeons_with_redundancy(12),
    "pigeons": pigeons(16, 15),
    "two in a hole": pigeons(15, 7, 2),
    "cut clauses": cut_into_triples(pigeons(13, 12)),
    "planted clique": planted_clique(60, 13),
    "Ramsey": families.ramsey(14, (3, 5)),
}


@pytest.mark.parametrize("name", HARD)
def test_a_hard_formula_becomes_easy_however_it_is_written(name):
    outcomes = []
    for seed in range(3):
        clauses = families.shuffled(HARD[name], seed)
        added, counts = breaking(clauses)
        assert is_refuted_within(2000, clauses + added)
        outcomes.append(Counter(map(len, added)))
    assert outcomes[0] == outcomes[1] == outcomes[2]
    assert breaking(clauses) == (added, counts)
    assert not is_refuted_within(2000, clauses)


def rectangle_free(rows, columns):
    """Two colours for the cells of a grid, with no rectangle whose corners have one colour."""
    corners = product(combinations(range(rows), 2), combinations(range(columns), 2))
    cells = [[row * columns + column + 1 for row, column in product(*pairs)] for pairs in corners]
    return cells + [[-cell for cell in four] for four in cells]


def constrained_rows(count):
    """Rows of three bits, with the same clauses over each two of them."""
    rows = [range(3 * row + 1, 3 * row + 4) for row in range(count)]
    return [
        clause
        for one, other in combinations(rows, 2)
        for clause in (
            [one[0], other[0], -one[1], -other[1]],
            [one[1], other[1], one[2], other[2]],
            [-one[0], -other[0], -one[2], -other[2]],
        )
    ]


@pytest.mark.parametrize(
    ("clauses", "kind"),
    [
        (constrained_rows(6), "row_symmetries"),
        (rectangle_free(4, 6), "row_column_symmetries"),
        (families.ramsey(8, (3, 4)), "graph_symmetries"),
        (families.ramsey(8, (4, 4)), "graph_symmetries"),
    ],
)
def test_structure_is_recognised(clauses, kind):
    for seed in range(5):
        _, counts = breaking(families.shuffled(clauses, seed))
        assert {name: count for name, count in counts.items() if "symmetries" in name and count} == {kind: 1}


def test_lex_length_bounds_the_new_variables():
    clauses = families.ramsey(8, (3, 4))
    for length in 0, 1, 3:
        added, counts = breaking(clauses, lex_length=length, variables=100)
        fresh = {abs(literal) for clause in added for literal in clause} - set(range(29))
        assert fresh == set(range(101, 101 + counts["lex_constraints"] * (length - 1)))
        assert bool(fresh) == (length > 1)


def test_frozen_variables_are_left_alone_and_the_rest_is_still_broken():
    clauses, first_pigeon = pigeons(5, 5), range(1, 6)
    added, _ = breaking(clauses, first_pigeon)
    assert added
    assert not {abs(literal) for clause in added for literal in clause} & set(first_pigeon)
    assert verdicts(clauses + added, first_pigeon) == verdicts(clauses, first_pigeon)


@pytest.mark.parametrize(
    "clauses",
    [[], [[]], [[1], [-1]], [[1, -1]], [*pigeons(3, 3), []], families.uniform_random(3, 200, 800, 1)],
)
def test_nothing_is_added_without_symmetry(clauses):
    assert breaking(clauses)[0] == []


def test_memory_follows_the_clauses_and_new_variables_stay_within_32_bits():
    highest = 2**31 - 5
    clauses = [[literal * (highest // 28) for literal in clause] for clause in families.ramsey(8, (3, 4))]
    added, variables, *_ = break_symmetry(flat(clauses), highest, [], STEPS, 50, StopFlag(), 1 << 20)
    assert variables == np.abs(added).max() == 2**31 - 1
    with pytest.raises(MemoryError):
        break_symmetry(flat(clauses), highest, [], STEPS, 50, StopFlag(), 1 << 10)


def test_a_large_formula_without_symmetry_is_screened_out():
    clauses = families.uniform_random(3, 2000, 8000, 1)
    _, counts = breaking(clauses, steps=10**7)
    assert counts["symmetry_rounds"] == 0
    assert 0 < counts["symmetry_steps"] < 5 * len(flat(clauses))
    assert breaking(pigeons(20, 19), steps=10**7)[0]
    assert breaking(clauses, steps=10**5)[1]["symmetry_steps"] == 0


@pytest.mark.parametrize("steps", [600_000, 700_000, 1_000_000])
def test_the_budget_holds(steps):
    assert 0 < breaking(families.ramsey(12, (3, 5)), steps=steps)[1]["symmetry_steps"] < 1.2 * steps


def test_a_stop_leaves_nothing():
    stop, clauses = StopFlag(), flat(pigeons(71, 70))
    timer = threading.Timer(0.01, stop.set)
    timer.start()
    for _ in range(100):
        added, variables, counts, _ = break_symmetry(clauses, 71 * 70, [], STEPS, 50, stop)
        if not len(added):
            break
    timer.join()
    assert (len(added), variables, counts["symmetry_units"]) == (0, 71 * 70, 0)
    assert break_symmetry(clauses, 71 * 70, [], STEPS, 50, stop)[2]["symmetry_rounds"] == 0


@pytest.mark.parametrize(
    ("literals", "variables", "frozen"),
    [([1, 2], 2, []), ([1, -3, 0], 2, []), ([1, 0], 1, [2]), ([], -1, [])],
)
def test_bad_arguments_are_refused(literals, variables, frozen):
    with pytest.raises(ValueError, match=r"no 0|unknown variable|negative"):
        break_symmetry(np.array(literals, np.int32), variables, frozen, STEPS, 50, StopFlag())
