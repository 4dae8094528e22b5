"""A count answers the question in the file, whichever way the formula came."""

import io
import pickle
import shutil

import pytest
from pysat.formula import CNF, CNFPlus

import treengeling as tg
from tests.job.counting.cases import listed
from tests.support import PROJECT
from treengeling.formats.load import load_formula, with_cubes
from treengeling.service.files import JobFiles
from treengeling.service.records import Limits, Request
from treengeling.service.web import packed_upload

FIXTURES = PROJECT / "tests/fixtures"
# Variable 5 is in no clause, so PySAT forgets it. The projection has 3 * 2 models.
TEXT = "p cnf 5 2\nc ind 1 2 5 0\n1 2 0\n3 4 0\nc MUST MULTIPLY BY 2**3\n"
WAYS = {
    "path": lambda path: path,
    "open file": lambda path: io.StringIO(path.read_text()),
    "Formula": load_formula,
    "pickle": lambda path: pickle.loads(pickle.dumps(load_formula(path))),
    "CNF": lambda path: CNF(from_file=str(path)),
    "CNFPlus": lambda path: CNFPlus(from_file=str(path)),
    "Formula of a CNF": lambda path: load_formula(CNF(from_file=str(path))),
}


@pytest.fixture(scope="module")
def client():
    with tg.Client(workers=1) as client:
        yield client


@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
def test_projection_multiplier_and_weights_come_along(tmp_path, client, way):
    path = tmp_path / "f.cnf"
    path.write_text(TEXT)
    assert tg.count(way(path), workers=1) == 48
    result = client.submit(way(path), question="count").result()
    assert (result.count, result.stats.count_type) == (48, "pmc")
    with pytest.warns(tg.FormulaWarning, match="multiplier is left out") as warned:
        assert len(listed(tg.models(way(path), workers=1))) == 6
    assert [warning.filename for warning in warned] == [__file__]

    path.write_text(TEXT + "c p weight 1 0.5 0\n")
    for ask in tg.count, lambda formula: client.submit(formula, question="count"):
        with pytest.raises(tg.FormulaError, match=r"(f\.cnf|\.comments|>): line \d: weighted"):
            ask(way(path))
    assert client.submit(way(path)).result().status is tg.Status.SAT


def test_a_formula_keeps_them_beside_cubes_and_xor_lines():
    formula = with_cubes(load_formula(io.StringIO(TEXT)), [[1]])
    assert (formula.shown.tolist(), formula.multiplier) == ([1, 2, 5], 8)
    assert tg.count(io.StringIO(TEXT.replace("1 2 0", "x1 2 0")), workers=1) == 32


def test_formulas_with_other_questions_differ():
    texts = TEXT, TEXT.replace("2**3", "9"), TEXT.replace("2 5 0", "2 0")
    first, *others = (load_formula(io.StringIO(text)) for text in texts)
    assert first == load_formula(io.StringIO(TEXT)) and first not in others


def test_weights_that_pysat_kept_as_comments_are_refused():
    formula = CNF(from_string="p cnf 2 1\nw 1 0.5\n1 2 0\n", comment_lead=["c", "w"])
    with pytest.raises(tg.FormulaError, match="weighted"):
        tg.count(formula)


def test_a_huge_multiplier_is_packed_and_stored(tmp_path):
    formula = load_formula(io.StringIO(TEXT.replace("2**3", "3**50000")))
    body = io.BytesIO(b"".join(packed_upload.pack(formula, Request(question="count"))))
    files = JobFiles(tmp_path, False)
    assert packed_upload.unpack(body, Limits())[0] == files.formula(files.add(formula)) == formula


def test_a_stored_formula_of_version_4_opens():
    assert tg.count(JobFiles(FIXTURES, False).formula("stored-formula-4"), workers=1) == 48


def test_a_formula_that_an_earlier_release_pickled_is_counted():
    formula = pickle.loads((FIXTURES / "formula-1.pickle").read_bytes())
    assert "multiplier" not in vars(formula)
    assert tg.count(formula, workers=1) == 3


def test_a_resumed_count_has_the_multiplier_that_the_file_has_now(tmp_path):
    run = {"checkpoint": tmp_path, "workers": 1}
    assert tg.count(io.StringIO(TEXT), **run) == 48
    assert tg.count(io.StringIO(TEXT.replace("2**3", "0")), **run) == 0
    assert tg.count(io.StringIO(TEXT.replace("2**3", "10")), **run) == 60


def test_an_earlier_release_s_checkpoint_takes_a_multiplier_and_refuses_another_projection(tmp_path):
    """That release passed over both kinds of line."""
    folder = shutil.copytree(FIXTURES / "checkpoint-4/count", tmp_path / "copy")
    text = (folder / "formula.cnf").read_text()
    with pytest.raises(tg.CheckpointError, match="another formula or question"):
        tg.count(io.StringIO(text + "c ind 1 2 0\n"), checkpoint=folder)
    resumed = tg.count(io.StringIO(text + "c MUST MULTIPLY BY 7\n"), checkpoint=folder)
    assert resumed == 7 * tg.count(io.StringIO(text)) > 0


def test_simplify_says_that_its_output_is_not_for_counting(tmp_path):
    with pytest.warns(tg.FormulaWarning, match="another count"):
        tg.simplify(io.StringIO(TEXT), output=tmp_path / "out")
    assert not [line for line in (tmp_path / "out").read_text().splitlines() if line.startswith("c")]
