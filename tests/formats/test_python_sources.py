"""Clauses from iterables, arrays and objects."""

import itertools
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from pysat.formula import CNF, WCNF, Atom, CNFPlus

from treengeling import Status, solve
from treengeling.errors import FormulaError
from treengeling.formats.formula import MAX_VARIABLE, Formula
from treengeling.formats.load import load_formula
from treengeling.formats.objects.arrays import BLOCK_LITERALS

CLAUSES = [[1, -2], [3, 3], [-1, 1]]
LITERALS = [1, -2, 0, 3, 3, 0, -1, 1, 0]


def formula_of(literals, variables, clauses):
    return Formula(np.array(literals, dtype=np.int32), variables, clauses)


SOURCES = {
    "lists": CLAUSES,
    "generators": ((literal for literal in clause) for clause in CLAUSES),
    "NumPy integers": [tuple(map(np.int16, clause)) for clause in CLAUSES],
    "list of arrays": list(np.array(CLAUSES)),
    "rows": np.array(CLAUSES),
    "rows of int8 in column order": np.array(CLAUSES, dtype=np.int8, order="F"),
    "rows of objects": np.array(CLAUSES, dtype=object),
    "flat": np.array(LITERALS, dtype=np.int32),
    "flat without the last 0": np.array(LITERALS[:-1]),
    "flat, strided and big-endian": np.repeat(LITERALS, 2).astype(">i8")[::2],
    "CNF": CNF(from_clauses=CLAUSES),
    "holder of an array": SimpleNamespace(clauses=np.array(CLAUSES)),
    "Formula": formula_of(LITERALS, 3, 3),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_every_source_gives_the_same_formula(source):
    formula = load_formula(source)
    assert (formula.literals.tolist(), formula.variables, formula.clauses) == (LITERALS, 3, 3)
    assert formula.literals.dtype == np.int32
    assert formula.literals.flags.c_contiguous
    assert pickle.loads(pickle.dumps(formula)) == formula


def test_formulas_that_differ_in_any_field_are_unequal():
    assert formula_of([1, 0], 1, 1) not in (formula_of([-1, 0], 1, 1), formula_of([1, 0], 2, 1), [1, 0])


@pytest.mark.parametrize("source", [[], iter([]), np.array([]), np.zeros((0, 3), dtype=int), CNF()])
def test_no_clauses_make_the_empty_formula(source):
    assert load_formula(source) == formula_of([], 0, 0)


@pytest.mark.parametrize("source", [[[], []], np.zeros((2, 0), dtype=int), np.array([0, 0])])
def test_empty_clauses_are_kept(source):
    assert load_formula(source) == formula_of([0, 0], 0, 2)


def test_the_formula_shares_no_memory_with_an_array():
    array = np.array(LITERALS, dtype=np.int32)
    assert not np.shares_memory(load_formula(array).literals, array)


@pytest.mark.parametrize("source", [[[-MAX_VARIABLE]], np.array([[-MAX_VARIABLE]]), np.array([MAX_VARIABLE])])
def test_the_limit_itself_is_allowed(source):
    assert load_formula(source).variables == MAX_VARIABLE


@pytest.mark.parametrize(
    ("clause", "cause"),
    [
        ([1, 0], "0 is no literal"),
        *[([item], "is no integer") for item in (1.0, np.float32(1), True, np.True_, "1", None, [1])],
        *[([item], "past the variable limit") for item in (2**28, -(2**28), 2**32 + 1, -(2**63))],
        ([10**5000], "past the variable limit"),
        *[(clause, "is no sequence of literals") for clause in (1, None, "12", b"12", {1: False})],
    ],
    ids=itertools.count(),
)
def test_a_bad_clause_is_named(clause, cause):
    with pytest.raises(FormulaError, match=rf"^clause 2 \(index 1\): .*{cause}"):
        load_formula([[1], clause, [2]])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.array([[1, 2], [3, 0]]), "clause 2 .*0 is no literal"),
        (np.array([[1, 2], [3, 2**32 + 1]]), "clause 2 .*4294967297 is past"),
        (np.array([1, 0, 2, 0, -(2**31), 0], dtype=np.int32), "clause 3 .*-2147483648 is past"),
        (np.array([2**64 - 1], dtype=np.uint64), "clause 1 .*is past"),
        (np.array([[1.0]]), "clause 1 .*no integer.*float64"),
        (np.array([True]), "clause 1 .*no integer.*bool"),
        (np.ones((1, 1, 1), dtype=int), "1 or 2 dimensions"),
        (np.ma.array([[1, 2]], mask=[[0, 1]]), "masked"),
        (b"p cnf 0 0", "io.BytesIO"),
        (None, "is no formula"),
        (SimpleNamespace(clauses=3), "is no formula"),
        (SimpleNamespace(clauses=[], nv=-1), "not a number of variables"),
        (SimpleNamespace(clauses=[], nv=2.0), "not a number of variables"),
        (SimpleNamespace(clauses=[], nv=2**28), "past the variable limit"),
        (WCNF(), "WCNF is not supported"),
        (Formula(np.array([1, 0], dtype=np.int64), 1, 1), "int32"),
        (formula_of([1], 1, 1), "must end in 0"),
        (formula_of([1, 0], 1, 2), "2 clauses, but holds 1"),
        (formula_of([5, 0], 1, 1), "1 variables, but needs from 5"),
    ],
)
def test_a_source_that_is_no_cnf_is_refused(source, message):
    with pytest.raises(FormulaError, match=message):
        load_formula(source)


@pytest.mark.parametrize("shape", [(-1, 2), (-1,)])
def test_clauses_are_numbered_across_blocks(shape):
    array = np.tile([1, 2 if len(shape) == 2 else 0], BLOCK_LITERALS).reshape(shape)
    assert load_formula(array).clauses == BLOCK_LITERALS
    array.flat[-2] = 2**28
    with pytest.raises(FormulaError, match=f"clause {BLOCK_LITERALS} "):
        load_formula(array)


@pytest.mark.parametrize(("declared", "variables"), [(9, 9), (1, 3), (None, 3)])
def test_declared_variables_count_unless_a_literal_is_higher(declared, variables):
    assert load_formula(SimpleNamespace(clauses=CLAUSES, nv=declared)).variables == variables


def test_cardinality_constraints_are_never_dropped():
    holder = CNFPlus()
    holder.append([1, 2])
    assert load_formula(holder).clauses == 1
    holder.append([[1, 2], 1], is_atmost=True)
    formula = load_formula(holder)
    assert (formula.counted.tolist(), formula.bounds.tolist()) == ([-1, -2, 0], [1])


def test_a_generators_own_error_propagates():
    with pytest.raises(ZeroDivisionError):
        load_formula([1 // number] for number in (1, 0))


@pytest.mark.parametrize(
    "source",
    [itertools.repeat([1]), [itertools.repeat(1)], np.ones((10**6, 1), np.int8), np.ones(10**6, np.int8)],
)
def test_poll_can_end_the_reading(source):
    polls = itertools.count()

    def poll():
        if next(polls) == 3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        load_formula(source, poll=poll)


def test_a_pysat_expression_gives_all_its_clauses():
    a, b = Atom("a"), Atom("b")
    model = solve((a >> b) & a, workers=1).model
    assert {a.name, b.name} <= set(model.tolist())
    assert solve((a >> b) & a & ~b, workers=1).status is Status.UNSAT
