import random
from collections import Counter

import pytest

from treengeling.errors import ProofError
from treengeling.proofs.checker import check_proof, files

from .proofs import (
    CUBE,
    SQUARE,
    NaiveChecker,
    as_binary,
    as_text,
    flat,
    is_satisfiable,
    pigeonhole,
    random_formula,
    random_record,
    records,
    refutation,
)


@pytest.fixture
def check_bytes(tmp_path):
    def check(clauses, content):
        path = tmp_path / "proof"
        path.unlink(missing_ok=True)
        path.write_bytes(content)
        return check_proof(flat(clauses), path)

    return check


@pytest.fixture(params=[as_text, as_binary])
def check(request, check_bytes):
    return lambda clauses, proof: check_bytes(clauses, request.param(proof))


@pytest.mark.parametrize(
    "proof",
    [
        pytest.param("a 1 2, a 1, a 2, a", id="plain"),
        pytest.param("a 1 2, a 1, a 2", id="no empty clause"),
        pytest.param("d 16 -6, a 1 2, a 1, a 2", id="absent clause deleted"),
        pytest.param("a 1 2 1, a 3 -3, d -3 3, a 1 1, a 2", id="repeats and tautologies"),
        pytest.param("a 1 2, a 1, d 1, d 1 2, a 2", id="unit deleted"),
        pytest.param("a 8 9, a -8, a -9 7, a -7 6 5, a -6 -7, a 1 2, a 1, a 2", id="unneeded lemmas"),
        pytest.param("a 9 1, a -9 1 2, a 1, a 2", id="new variable"),
        pytest.param("a 268435455 1, a -268435455 1 2, a 1, a 2", id="highest variable"),
    ],
)
def test_a_valid_proof_is_verified(check, proof):
    verdict = check(CUBE, records(proof))
    assert verdict.verified
    assert verdict.lemmas == proof.count("a")


@pytest.mark.parametrize(
    ("proof", "reason"),
    [
        ("a 1 2, a 1", "ends before"),
        ("a 1 2, a", "lemma 2 is the empty clause"),
        ("a 1, a -1", "lemma 2 (-1) is neither"),
        ("d 3 1 2, a 1 2, a 1, a 2", "lemma 1 (1 2) is neither"),
        ("a 9, a -9", "lemma 2 (-9) is neither"),
    ],
)
def test_a_wrong_proof_is_rejected_with_its_reason(check, proof, reason):
    verdict = check(CUBE, records(proof))
    assert not verdict.verified
    assert reason in verdict.reason


def test_a_wrong_lemma_that_is_not_needed_does_no_harm(check):
    clauses = [*SQUARE, [8, 9], [8, 7]]
    assert not NaiveChecker(clauses).allows("a", [-8])
    assert check(clauses, records("a -8, a 1")).verified


def test_a_needed_rat_lemma_must_start_with_its_pivot(check):
    clauses = pigeonhole(4)
    # With 99 equivalent to the variable 1, the solver's refutation can be told in terms of 99.
    names = {1: 99, -1: -99}
    lemmas = [
        (kind, [names.get(x, x) for x in clause]) for kind, clause in refutation(clauses) if kind == "a"
    ]
    assert check(clauses, records("a 99 -1, a -99 1") + lemmas).verified
    assert "lemma 2 (1 -99)" in check(clauses, records("a 99 -1, a 1 -99") + lemmas).reason


def test_a_proof_fails_if_a_needed_lemma_is_removed_or_altered(check):
    clauses = pigeonhole(4)
    proof = [record for record in refutation(clauses) if record[0] == "a"]
    for index in reversed(range(len(proof))):
        if check(clauses, proof[:index] + proof[index + 1 :]).verified:
            del proof[index]
    assert len(proof) > 5
    assert check(clauses, proof).verified
    for index, (_, lemma) in enumerate(proof):
        assert not check(clauses, proof[:index] + proof[index + 1 :]).verified
        assert not check(clauses, [*proof[:index], ("a", [*lemma, 99]), *proof[index + 1 :]]).verified


def test_an_empty_proof_suffices_only_if_propagation_refutes(check):
    assert check([[1], [-1]], []).verified
    assert check([[]], []).verified
    assert not check(SQUARE, []).verified
    assert not check([], []).verified


@pytest.mark.parametrize("solver", ["glucose4", "lingeling"])
def test_a_solvers_proof_holds_for_its_formula_only(check, solver):
    clauses = pigeonhole(6)
    proof = refutation(clauses, solver)
    assert check(clauses, proof).verified
    assert not check(clauses, proof[: len(proof) // 2]).verified
    # The formula is minimal: without any one clause it is satisfiable.
    for index in range(0, len(clauses), 9):
        assert not check(clauses[:index] + clauses[index + 1 :], proof).verified


def test_random_proofs_are_verified_if_valid_and_never_if_the_formula_is_satisfiable(check_bytes):
    outcomes = Counter()
    for seed in range(400):
        rng = random.Random(seed)
        clauses = random_formula(rng)
        model, proof, valid = NaiveChecker(clauses), [], True
        while not model.refuted and len(proof) < 60:
            kind, clause = random_record(rng, model)
            if not model.allows(kind, clause):
                if kind == "d" or rng.random() > 0.3 * (seed % 2):
                    continue
                valid = False
            model.apply(kind, clause)
            proof.append((kind, clause))
        verified = check_bytes(clauses, as_binary(proof)).verified
        assert not (verified and is_satisfiable(clauses)), seed
        passes_for_dsr = any(clause[0] in clause[1:] for _, clause in proof if clause)
        assert not valid or verified == model.refuted or (verified and passes_for_dsr), seed
        outcomes[valid, verified] += 1
    assert len(outcomes) == 4


def test_records_may_span_chunks(check, monkeypatch):
    monkeypatch.setattr("treengeling.formats.streams.files.CHUNK_BYTES", 3)
    monkeypatch.setattr("treengeling.formats.streams.archives.HEAD_BYTES", 3)
    monkeypatch.setattr(files, "HEAD_BYTES", 3)
    assert check(CUBE, records("a 70000 1, a -70000 1 2, d 900, a 1, a 2")).verified


def test_text_may_have_comments_and_any_white_space(check_bytes):
    assert check_bytes(CUBE, "d 5 0\r\nc résumé 7\n\n 1\t2\n0 1 0\n2 0".encode()).verified


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"1 2", "cut off"),
        (b"1 0\nd", "cut off"),
        (b"a\x02\x00a\x84", "cut off"),
        (b"1 0\n1 x 0\n", "line 2: unexpected 'x'"),
        (b"1-2 0\n", "unexpected '-'"),
        (b"1 d 2 0\n", "unexpected 'd'"),
        (b"-0\n", "minus sign"),
        (b"t 1 0\n", "unexpected 't'"),
        (b"a\x02\x00t\x02\x00", "byte 4 of binary DRAT: unexpected 't'"),
        (b"a\x01\x00", "variable 0"),
        (b"268435456 0\n", "past the limit"),
        (b"9" * 40 + b" 0\n", "past the limit"),
        (b"a\x80\x80\x80\x80\x02\x00", "past the limit"),
        (b"a" + b"\xff" * 20, "five bytes"),
    ],
)
def test_a_malformed_proof_is_an_error(check_bytes, content, problem):
    with pytest.raises(ProofError, match=problem):
        check_bytes(SQUARE, content)


@pytest.mark.parametrize("name", ["missing", ".", "nul\0"])
def test_an_unreadable_path_is_an_error(tmp_path, name):
    with pytest.raises(ProofError, match="can't read the proof"):
        check_proof(flat(SQUARE), tmp_path / name)


@pytest.mark.parametrize("encode", [as_text, as_binary])
def test_damaged_bytes_never_refute_a_satisfiable_formula(check_bytes, encode):
    rng = random.Random(1)
    clauses = pigeonhole(4)
    intact = encode(refutation(clauses))
    for _ in range(300):
        content = bytearray(intact if rng.random() < 0.9 else rng.randbytes(50))
        for _ in range(rng.randint(1, 4)):
            content[rng.randrange(len(content))] = rng.choice([rng.randrange(256), rng.choice(intact)])
        try:
            assert not check_bytes(clauses[1:], bytes(content)).verified
        except ProofError as error:
            assert str(error).isprintable()
