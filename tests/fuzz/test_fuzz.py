"""Mutated files must be read or refused with one of our errors, and never crash or hang."""

import bz2
import gzip
import io
import lzma
import shutil
from itertools import islice

import pytest
import zstandard

import treengeling as tg
from benchmarks import families
from tests.fuzz.driver import fuzz
from tests.fuzz.mutations import mutate_json, mutated_array, mutated_bytes
from tests.support import PROJECT, is_verified
from treengeling.formats.load import load_formula
from treengeling.formats.objects.arrays import check_formula
from treengeling.job.checkpoints.container import read_container, write_container
from treengeling.job.checkpoints.contents import VERSION
from treengeling.job.checkpoints.folder import checkpoint_files

PACKERS = gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0), zstandard.compress

pytestmark = pytest.mark.filterwarnings("ignore::treengeling.FormulaWarning")


def random_lines(rng, prefix, lines):
    def words():
        return (f"{rng.randint(1, 30) * rng.choice((-1, 1))} " for _ in range(rng.randint(1, 5)))

    return "".join(f"{prefix}{''.join(words())}0\n" for _ in range(lines))


def read(text, rng):
    if rng.random() < 0.01:  # so that words straddle two chunks
        text = f"c {'x' * (2**17 - rng.randint(0, 200))}\n{text}"
    data = mutated_bytes(text.encode(rng.choice(("ascii",) * 8 + ("utf-16", "utf-32-be"))), rng)
    while rng.random() < 0.15:
        data = rng.choice(PACKERS)(data)
        data = mutated_bytes(data, rng) if rng.random() < 0.5 else data
    formula = load_formula(io.BytesIO(data), strict=rng.random() < 0.1)
    try:
        check_formula(formula, lambda: None)
    except tg.FormulaError as error:
        raise AssertionError("the reader gave a malformed formula") from error
    return "read" if formula.cubes is None else "read with cubes"


def test_the_dimacs_reader():
    def case(rng):
        lines = rng.randint(0, 12)
        return read(f"c a comment\np cnf 30 {lines}\n{random_lines(rng, '', lines)}", rng)

    assert fuzz(case, 2000).keys() >= {"read", "refused"}


def test_the_icnf_reader():
    def case(rng):
        return read(f"p inccnf\n{random_lines(rng, '', 5)}{random_lines(rng, 'a ', rng.randint(1, 6))}", rng)

    assert fuzz(case, 2000).keys() >= {"read with cubes", "refused"}


def test_the_proof_checker(tmp_path):
    """No proof whatever may pass for the formula less a clause, which has a model."""
    samples = []
    for clauses in families.pigeonhole(5, 4), families.pigeonhole(6, 5):
        for kind in "binary", "text":
            tg.solve(clauses, workers=1, proof=tmp_path / "proof", proof_format=kind)
            samples.append((clauses, (tmp_path / "proof").read_bytes()))

    def case(rng):
        clauses, proof = rng.choice(samples)
        (tmp_path / "proof").write_bytes(mutated_bytes(proof, rng))
        spared = rng.randrange(len(clauses))
        assert not is_verified(clauses[:spared] + clauses[spared + 1 :], tmp_path / "proof")
        return is_verified(clauses, tmp_path / "proof")

    assert fuzz(case, 500).keys() == {True, False, "refused"}


def mutated_checkpoint(sample, folder, rng):
    """Most mutants get a fresh checksum."""
    shutil.rmtree(folder, ignore_errors=True)
    (original,) = checkpoint_files(sample)
    target = shutil.copytree(sample, folder) / original.name
    version, fields, arrays = read_container(original, VERSION)
    if rng.random() < 0.6:
        mutate_json(fields, rng)
    else:
        name = rng.choice(list(arrays))
        arrays[name] = mutated_array(arrays[name], rng)
    write_container(target, version, fields, arrays, durable=False)
    if rng.random() < 0.05:
        target.write_bytes(mutated_bytes(target.read_bytes(), rng))
    return folder


def test_the_checkpoint_reader(tmp_path):
    """The solver goes on from the mutants that pass."""
    sample = PROJECT / "tests/fixtures/checkpoint-1/satisfiable"
    formula = load_formula(sample / "formula.cnf")

    def case(rng):
        folder = mutated_checkpoint(sample, tmp_path / "saved", rng)
        run = {"mode": rng.choice(("auto", "tree", "lookahead")), "proof": folder / "proof"}
        return tg.solve(formula, workers=1, timeout=2, checkpoint=folder, **run).status.name

    assert fuzz(case, 150).keys() >= {"SAT", "refused"}


def test_the_reader_of_a_count_s_checkpoint(tmp_path):
    def case(rng):
        question = rng.choice(("count", "models"))
        folder = mutated_checkpoint(
            PROJECT / "tests/fixtures/checkpoint-4" / question, tmp_path / "saved", rng
        )
        answer = getattr(tg, question)(folder / "formula.cnf", workers=1, checkpoint=folder)
        assert question == "count" or all(len(model) == 21 for model in islice(answer, 1000))
        return question

    assert fuzz(case, 200).keys() == {"count", "models", "refused"}
