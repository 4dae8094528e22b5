"""Files as users write them, from the `shared` folder beside the repository."""

import csv
import itertools
import warnings
from pathlib import Path

import pytest

from treengeling.errors import FormulaError
from treengeling.formats.load import load_formula

SAMPLES = Path(__file__).parents[2].parent / "shared" / "dimacs"
if not SAMPLES.is_dir():
    pytest.skip("the folder ../shared/dimacs is absent", allow_module_level=True)

ROWS = list(csv.reader((SAMPLES / "expected.tsv").read_text().splitlines(), delimiter="\t"))[1:]


def models_of(formula):
    clauses = [set()]
    for literal in formula.literals.tolist():
        clauses[-1].add(literal) if literal else clauses.append(set())
    candidates = itertools.product(*((variable, -variable) for variable in range(1, formula.variables + 1)))
    return [model for model in candidates if all(clause.intersection(model) for clause in clauses[:-1])]


def conveys(message, expected):
    """Whether the expected words all occur, in their order."""
    words = iter(word.strip(",:;") for word in str(message).split())
    return all(word.strip(",") in words for word in expected.split()[1:])


@pytest.mark.parametrize(("name", "code", "model", "expected"), ROWS, ids=[row[0] for row in ROWS])
def test_a_sample_gives_its_expected_result(name, code, model, expected):
    if code == "1":
        with pytest.raises(FormulaError) as refusal:
            load_formula(SAMPLES / name)
        assert name in str(refusal.value)
        assert conveys(refusal.value, expected)
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        formula = load_formula(SAMPLES / name)
    assert models_of(formula) == ([tuple(map(int, model.split()))] if code == "10" else [])
    assert [conveys(warning.message, expected) for warning in caught] == ([True] if expected else [])
