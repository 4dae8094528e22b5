"""KNF and PySAT's `CNFPlus`, through each way in. TREENGELING_BOUND_CASES sets the number of random cases."""

import io
import logging
import os
import random
import shutil
from collections import Counter
from itertools import product

import numpy as np
import pytest
from pysat.formula import CNFPlus

import treengeling as tg
from benchmarks import families
from tests.random_cases import random_options
from tests.support import PROJECT, is_accepted, run_command, satisfies
from treengeling.core.models import joined_rows
from treengeling.formats.constraints.closeness import closeness_ranks
from treengeling.formats.constraints.plain import encode
from treengeling.formats.load import load_formula
from treengeling.job.cardinality.packing import least_true
from treengeling.job.cardinality.sequential import sequential_counters
from treengeling.service.files import JobFiles

SEEDS = range(*map(int, os.environ.get("TREENGELING_BOUND_CASES", "120").split(":")))
FIXTURES = PROJECT / "tests/fixtures"
SAMPLE = "p knf 4 3\n-1 -2 0\n-3 -4 0\nk 2 1 2 3 4 0\n"


def file_of(formula):
    return io.StringIO(formula.text())


def models_of(formula):
    def fits(model):
        return (
            satisfies(model, formula.clauses)
            and all(sum(one in model for one in xor) % 2 for xor in formula.xors)
            and all(sum(one in model for one in literals) >= least for least, literals in formula.bounds)
        )

    return [list(one) for one in product(*((-v, v) for v in range(1, formula.variables + 1))) if fits(one)]


def random_formula(rng):
    """Half of them are symmetric under a rotation, or nearly so."""
    size = rng.randint(4, 10)
    formula, turns = families.Constrained(size), rng.choice((1, size))

    def rotations(count):
        pick = rng.choices if count > size or rng.random() < 0.15 else rng.sample
        literals = [(rng.choice((sign, sign, sign, -sign)), one) for one in pick(range(size), k=count)]
        return [[sign * ((one + turn) % size + 1) for sign, one in literals] for turn in range(turns)]

    for _ in range(rng.randint(1, 1 + 2 * size // turns)):
        sign = rng.choice((-1, 1))
        formula.clauses += rotations(rng.randint(2, 4))
    for _ in range(rng.randint(1, 2)):
        sign, count = rng.choice((-1, 1)), rng.randint(1, size + 1)
        least = rng.randint(0, count * 3 // 4 + 1)
        formula.bounds += [(least + (rng.random() < 0.03), literals) for literals in rotations(count)]
    if rng.random() < 0.6:
        formula.bounds.append((rng.randint(1, size // 2 + 1), [sign * one for one in range(1, size + 1)]))
    if rng.random() < 0.15:
        formula.xors += rotations(3)[:1]
    return formula


def check_case(seed, folder):
    formula = random_formula(rng := random.Random(seed))
    models, options = models_of(formula), random_options(rng) | {"lucky": 0, "early": 0}
    result = tg.solve(file_of(formula), workers=rng.randint(1, 2), options=options)
    assert result.model.tolist() in models if models else result.status is tg.Status.UNSAT
    assert tg.count(file_of(formula), workers=1) == len(models)
    assert sorted(one.tolist() for one in tg.models(file_of(formula), workers=1)) == models
    assert sorted(tg.Solver(file_of(formula)).enum_models()) == models
    classes = [one.tolist() for one in tg.models(file_of(formula), workers=1, up_to_symmetry=True)]
    assert all(one in models for one in classes) and bool(classes) == bool(models)
    simple = tg.simplify(file_of(formula))
    model = tg.solve(simple.clauses, workers=1).model
    assert simple.extend(model).tolist() in models if models else model is None
    if not (models or formula.xors):
        tg.solve(file_of(formula), workers=1, proof=folder / "proof")
        tg.check(file_of(formula), folder / "proof")
        tg.simplify(file_of(formula), output=folder / "plain.cnf", encode_only=True)
        assert is_accepted(folder / "plain.cnf", folder / "proof", "binary")
    return {result.status.name: 1, "lex": result.stats.counts.get("lex_constraints", 0)}


def test_every_answer_is_that_of_brute_force(tmp_path):
    totals = Counter()
    for seed in SEEDS:
        try:
            totals.update(check_case(seed, tmp_path))
        except Exception as error:
            raise AssertionError(f"case {seed} failed") from error
    assert min(totals["SAT"], totals["UNSAT"]) > len(SEEDS) / 8 and totals["lex"]


def test_pysat_s_objects_and_files_mean_what_they_do_there(tmp_path):
    holder = CNFPlus()
    holder.append([1, 2, 5])
    holder.append([[1, -2, 3, 4], 2], is_atmost=True)
    holder.to_file(path := tmp_path / "plus.cnf")
    expected = models_of(families.Constrained(5, [[1, 2, 5]], bounds=[(2, [-1, 2, -3, -4])]))
    for source in holder, path, CNFPlus(from_file=path):
        assert sorted(one.tolist() for one in tg.models(source)) == expected
    assert tg.count(io.StringIO("p cnf+ 3 1\r\n1 2 3 >= 2 c at least\r\n")) == 4
    holder.atmosts = [[[1, 2, 5], 1, [3, 1, -2]]]
    assert tg.count(holder, project=[1, 2, 5]) == 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p knf 2 1\nk\n", "line 2: a cardinality constraint has no bound"),
        ("p knf 2 1\nk -1 1 2 0\n", "line 2: '-1' is no bound"),
        ("p knf 2 1\nk 1.5 1 2 0\n", "line 2: '1.5' is no bound"),
        ("p knf 2 1\nk 1 0\n", "line 2: a cardinality constraint has no literal"),
        ("p knf 2 1\nk 1 1 b 0\n", "line 2: 'b' is no integer"),
        ("p knf 2 1\nk 1 1 2\n0\n", "line 2: .* one 0, at its end"),
        ("p knf 2 2\nk 1 1 0 2 0\n", "line 2: .* one 0, at its end"),
        ("p knf 2 2\n1\nk 1 1 2 0\n", "line 3: .* before the last clause has its 0"),
        ("p knf 2 1\nk 1 1 999999999 0\n", "line 2: '999999999' is"),
        ("p cnf+ 2 1\n1 2 <=\n", "line 2: .* no bound"),
        ("p cnf+ 2 1\n1 2 <= 1 0\n", "line 2: '0' follows the bound"),
        ("p cnf+ 2 2\n1 0 2 <= 1\n", "line 2: .* no 0 before its bound"),
        ("p inccnf\nk 1 1 2 0\n", "line 2: iCNF can't have"),
    ],
)
def test_a_bad_line_is_named(text, cause):
    with pytest.raises(tg.FormulaError, match=cause):
        load_formula(io.StringIO(text))


@pytest.mark.parametrize("atmost", [[[1, 0], 1], [[1, 2], 1.5], [[1, 2], True], [[1, 2], 1, [1]], [[1]], 7])
def test_a_bad_constraint_of_an_object_is_named(atmost):
    holder = CNFPlus()
    holder.atmosts = [[[1, 2], 1], atmost]
    with pytest.raises(tg.FormulaError, match="at-most constraint 2"):
        load_formula(holder)


def test_the_commands_read_it(tmp_path):
    (file := tmp_path / "code.knf").write_text(families.covering_code(4, 3).text())
    plain, proof, cubes = (tmp_path / name for name in ("plain.cnf", "proof", "cubes.icnf"))
    assert run_command(file, "--proof", proof, cwd=tmp_path).returncode == 20
    assert run_command("simplify", file, "-o", plain, cwd=tmp_path).returncode == 2
    for words in (
        ("simplify", file, "-o", plain, "--encode-only"),
        ("check", plain, proof),
        ("check", file, proof),
        ("cube", file, "-o", cubes, "--depth", "1"),
        ("estimate", file, "--seconds", "1"),
    ):
        assert run_command(*words, cwd=tmp_path).returncode == 0, words
    assert tg.solve(cubes).status is tg.Status.UNSAT


def test_a_checkpoint_and_a_job_keep_the_bounds(tmp_path):
    assert tg.count(io.StringIO(SAMPLE), checkpoint=tmp_path) == 4
    with pytest.raises(tg.CheckpointError):
        tg.count(io.StringIO(SAMPLE.replace("k 2", "k 1")), checkpoint=tmp_path)
    with tg.Client(workers=1) as client:
        assert client.submit(io.StringIO(SAMPLE.replace("k 2", "k 3"))).result().status is tg.Status.UNSAT


def test_a_listed_model_is_checked_against_the_bounds():
    formula, names = load_formula(io.StringIO(SAMPLE)), np.arange(1, 5, dtype=np.int32)
    assert joined_rows(bytes([0b0101, 0b1010]), 4, names, names[:0], formula, names) is not None
    assert joined_rows(bytes([0b0101, 0b1000]), 4, names, names[:0], formula, names) is None


@pytest.mark.parametrize("encoding", [None, "seqcounter"])
def test_a_covering_code_is_refuted_by_counting(encoding):
    def solved(words):
        formula = families.covering_code(7, words)
        source = families.shuffled(formula.with_bounds_encoded().clauses) if encoding else file_of(formula)
        return tg.solve(source, workers=1, timeout=60)

    refuted = solved(15)
    assert (refuted.status, refuted.stats.conflicts) == (tg.Status.UNSAT, 0)
    assert solved(16).status is tg.Status.SAT


def test_counting_never_asks_for_more_than_a_model_has():
    tight = 0
    for seed in range(100):
        formula = families.Constrained(size := 8)
        rng, variables = random.Random(seed), list(range(1, size + 1))
        formula.clauses += [rng.choices([*variables, -1], k=rng.randint(1, 4)) for _ in range(8)]
        formula.bounds += [(2, rng.choices(variables, k=4))]
        least = min((sum(one > 0 for one in model) for model in models_of(formula)), default=size)
        claimed = least_true(load_formula(file_of(formula)), variables)
        assert claimed <= least, seed
        tight += claimed == least
    assert tight > 50


def test_a_recovered_counter_is_implied_also_where_it_is_damaged():
    formula, found = families.covering_code(5, 6), Counter()
    whole = formula.with_bounds_encoded().clauses
    for seed in range(60):
        rng, clauses = random.Random(seed), [list(one) for one in whole]
        for _ in range(seed % 3):
            (clause := rng.choice(clauses[32:]))[rng.randrange(len(clause))] *= -1
        clauses = families.shuffled(clauses, seed)
        for inputs, most, _ in sequential_counters(load_formula(clauses)):
            beyond = families.Constrained(max(map(max, clauses)) + 200, clauses, bounds=[(most + 1, inputs)])
            assert not tg.Solver(beyond.with_bounds_encoded().clauses).solve(), seed
            found[seed % 3 > 0, len(inputs), most] += 1
    assert found[False, 32, 6] == 20 and found[True, 32, 6] < 20


def test_symmetry_is_found_on_the_constraints():
    formula = families.dense_cycle_free(6, 3, 8)
    assert tg.count(file_of(formula), up_to_symmetry=True) == 3  # K(3,3), that less an edge, and K(2,4)
    hard = families.dense_cycle_free(8, 4, 12)
    whole, plain = file_of(hard), encode(load_formula(file_of(hard))).formula
    whole, plain = (tg.solve(one, mode="portfolio", workers=1).stats for one in (whole, plain))
    assert whole.status == plain.status == "UNSAT"
    assert 5 * whole.conflicts < plain.conflicts


def test_close_literals_are_counted_side_by_side():
    path = random.Random(0).sample(range(1, 41), 40)
    path.insert(0, path.pop(path.index(1)))
    formula = families.Constrained(40, [path[i : i + 2] for i in range(39)], bounds=[(20, sorted(path))])
    assert list(closeness_ranks(load_formula(file_of(formula)), lambda: None)) == path


def test_cubes_split_on_no_unbalanced_variable():
    formula = load_formula(file_of(families.vertex_cover(120, 6, 74)))
    encoded = encode(formula)
    avoided, whole = set(encoded.unbalanced.tolist()), tg.cube(formula, depth=5)
    assert not avoided.intersection(abs(one) for cube in whole for one in cube)
    assert avoided.intersection(abs(one) for cube in tg.cube(encoded.formula, depth=5) for one in cube)


def test_a_proof_says_what_it_leaves_out(caplog):
    with caplog.at_level(logging.INFO, "treengeling"):
        assert tg.solve(file_of(families.covering_code(4, 3)), certify=True).stats.certified
    assert "whole cardinality constraints" in caplog.text


def test_what_was_stored_for_a_formula_with_bounds_still_opens(tmp_path):
    folder = shutil.copytree(FIXTURES / "bounds-1", tmp_path / "copy")
    assert encode(load_formula(folder / "formula.knf")).formula == load_formula(folder / "encoded.cnf")
    tg.check(folder / "formula.knf", folder / "proof")
    assert tg.extend(folder / "map", [1, 3]).tolist() == [1, -2, 3, -4]
    with pytest.raises(tg.ModelError, match="cardinality constraint 1"):
        tg.extend(folder / "map", [1])
    assert JobFiles(FIXTURES, False).formula("stored-formula-5") == load_formula(io.StringIO(SAMPLE))
