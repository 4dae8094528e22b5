"""Small members of each family have the answers that theory gives."""

from itertools import product
from random import Random

import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

from benchmarks import families
from benchmarks.families.arithmetic import multiply
from benchmarks.families.puzzles import latin_square


def satisfiable(clauses, assumptions=()):
    with Solver(bootstrap_with=clauses) as solver:
        return solver.solve(assumptions=assumptions)


@pytest.mark.parametrize(
    ("generate", "threshold"),
    [
        (lambda n: families.pigeonhole(n, 4), 5),
        (lambda n: families.schur(2, n), 5),
        (lambda n: families.schur(3, n), 14),
        (lambda n: families.weak_schur(2, n), 9),
        (lambda n: families.weak_schur(3, n), 24),
        (lambda n: families.rado(3, n, 1, 2, 1), 43),
        (lambda n: families.van_der_waerden(n, (3, 4)), 18),
        (lambda n: families.van_der_waerden(n, (3, 3, 3)), 27),
        (lambda n: families.ramsey(n, (3, 3)), 6),
        (lambda n: families.ramsey(n, (3, 4)), 9),
        (lambda n: families.graph_colouring(n, n * (n - 1) // 2, 4), 5),
    ],
)
def test_a_family_turns_unsatisfiable_at_its_known_number(generate, threshold):
    assert satisfiable(generate(threshold - 1))
    assert not satisfiable(generate(threshold))


@pytest.mark.parametrize(
    ("generate", "arguments", "answer"),
    [
        (families.pigeonhole, (5,), False),
        (families.parity_chains, (10,), False),
        (families.mutilated_chessboard, (6,), False),
        (families.adder_miter, (1,), False),
        (families.adder_miter, (11,), False),
        (families.multiplier_miter, (4, 3), False),
        (families.uniform_random, (3, 40, 80), True),
        (families.uniform_random, (3, 40, 400), False),
        (families.quasigroup_completion, (9, 45), True),
        (families.random_circuit, (10, 300, 100), True),
    ],
)
def test_a_formula_and_its_shuffle_have_the_known_answer(generate, arguments, answer):
    clauses = generate(*arguments)
    assert satisfiable(clauses) == answer
    assert satisfiable(families.shuffled(clauses, 1)) == answer


def test_langford_pairings_exist_for_remainders_0_and_3():
    assert [pairs for pairs in range(3, 9) if satisfiable(families.langford(pairs))] == [3, 4, 7, 8]


def test_only_composite_numbers_can_be_factored():
    for number in range(2, 70):
        composite = any(number % factor == 0 for factor in range(2, number))
        assert satisfiable(families.factoring(number)) == composite


def test_the_multiplier_multiplies():
    def spell(word, number):
        return [literal if number >> bit & 1 else -literal for bit, literal in enumerate(word)]

    circuit = families.Circuit()
    a, b = circuit.inputs(3), circuit.inputs(2)
    out = multiply(circuit, a, b)
    for x, y in product(range(8), range(4)):
        inputs = spell(a, x) + spell(b, y)
        assert [z for z in range(32) if satisfiable(circuit.clauses, inputs + spell(out, z))] == [x * y]


def test_a_latin_square_has_every_symbol_in_every_line():
    square = latin_square(8, Random(1))
    assert [sorted(line) for line in [*square, *zip(*square, strict=True)]] == [list(range(8))] * 16


@pytest.mark.parametrize(
    ("generate", "arguments"),
    [
        (families.uniform_random, (3, 20, 50)),
        (families.parity_chains, (10,)),
        (families.graph_colouring, (10, 20, 3)),
        (families.quasigroup_completion, (8, 30)),
        (families.random_circuit, (5, 30, 3)),
        (families.shuffled, (families.pigeonhole(4),)),
    ],
)
def test_the_seed_decides_the_formula(generate, arguments):
    assert generate(*arguments, seed=1) == generate(*arguments, seed=1) != generate(*arguments, seed=2)


def test_written_clauses_read_back_the_same(tmp_path):
    clauses = families.schur(3, 9)
    families.write_dimacs(clauses, tmp_path / "schur.cnf")
    assert CNF(from_file=str(tmp_path / "schur.cnf")).clauses == clauses
