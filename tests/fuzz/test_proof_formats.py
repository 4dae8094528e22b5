"""Mutated LRAT, DSR, ledgers and pieces. None may pass for a formula that lacks a clause and has a model."""

import hashlib
import json
import shutil

import pytest
import zstandard

import treengeling as tg
from benchmarks import families
from tests.fuzz.driver import fuzz
from tests.fuzz.mutations import mutate_json, mutated_bytes
from tests.proofs.checker.folders import bundle_of, read_ledger, write_ledger
from tests.support import EAGER, is_verified
from treengeling.proofs.checker.bundles import Bundle
from treengeling.proofs.checker.pieces import Keeps, Piece, PieceChecker
from treengeling.worker.slice_checker import SliceChecker

PIGEONS = families.pigeonhole(6, 5)
SLOW = EAGER | {"min_conflicts": 3, "max_conflicts": 5, "symmetry": 0, "cardinality": 0, "root_rounds": 0}


@pytest.mark.parametrize("kind", ["lrat", "lrat-text", "dsr"])
def test_a_proof_file(tmp_path, kind):
    samples = []
    for clauses in families.pigeonhole(4, 3), families.pigeonhole(5, 4):
        tg.solve(clauses, workers=1, proof=tmp_path / "proof", proof_format=kind)
        samples.append((clauses, (tmp_path / "proof").read_bytes()))

    def case(rng):
        clauses, proof = rng.choice(samples)
        (tmp_path / "proof").write_bytes(mutated_bytes(proof, rng))
        spared = rng.randrange(len(clauses))
        weaker = [*clauses[:spared], [*clauses[spared], 99], *clauses[spared + 1 :]]
        assert not is_verified(weaker, tmp_path / "proof")
        return is_verified(clauses, tmp_path / "proof")

    assert fuzz(case, 400).keys() == {True, False, "refused"}


def test_a_proof_folder(tmp_path):
    """A mutated piece gets a fresh hash, so that the checker reads it."""
    tg.solve(PIGEONS, workers=1, mode="tree", options=SLOW, proof_dir=tmp_path / "sample")

    def mutate_piece(folder, line, rng):
        packed = (folder / line["file"]).read_bytes()[line["offset"] :][: line["size"]]
        head, _, body = zstandard.decompress(packed).partition(b"\n")
        fields = json.loads(head)
        if rng.random() < 0.3:
            mutate_json(fields, rng)
        else:
            body = mutated_bytes(body, rng).ljust(len(body), b"\0")[: len(body)]
        packed = zstandard.compress(json.dumps(fields).encode() + b"\n" + body)
        packed = mutated_bytes(packed, rng) if rng.random() < 0.1 else packed
        (folder / "pieces-0.zst").write_bytes(packed)
        line.update(
            file="pieces-0.zst", offset=0, size=len(packed), sha256=hashlib.sha256(packed).hexdigest()
        )

    def case(rng):
        shutil.rmtree(tmp_path / "proof", ignore_errors=True)
        folder = shutil.copytree(tmp_path / "sample", tmp_path / "proof")
        lines, kind = read_ledger(folder), rng.random()
        if kind < 0.6:
            mutate_piece(folder, rng.choice([line for line in lines if "file" in line]), rng)
        elif kind < 0.9:
            mutate_json(lines, rng)
        write_ledger(folder, lines)
        if kind >= 0.9:
            (folder / "ledger").write_bytes(mutated_bytes((folder / "ledger").read_bytes(), rng))
        verified = is_verified(PIGEONS, folder)
        weaker = [[*PIGEONS[0], 99], *PIGEONS[1:]]
        text = (folder / "ledger").read_bytes()
        names = (bundle_of(clauses).name.hex().encode() for clauses in (PIGEONS, weaker))
        (folder / "ledger").write_bytes(text.replace(*names))
        assert not is_verified(weaker, folder)
        return verified

    assert fuzz(case, 300).keys() == {True, False, "refused"}


def test_a_worker_s_piece_with_its_hints(monkeypatch):
    samples, certify = [], SliceChecker.certify

    def spy(checker, command, event):
        state = checker.states[command.node]
        samples.append((Piece(state.cube, checker.settings.highest, state.sources), event.proof))
        return certify(checker, command, event)

    monkeypatch.setattr(SliceChecker, "certify", spy)
    tg.solve(PIGEONS, workers=1, mode="tree", options=SLOW, certify=True)

    def case(rng):
        (piece, lemmas), checker = rng.choice(samples), PieceChecker()
        checker.start(piece, Keeps.LEMMAS)
        checker.follow(mutated_bytes(lemmas, rng))
        checker.provide(Bundle(piece.cube, mutated_bytes(b"a\2\3\0", rng) * (rng.random() < 0.2)))
        trimmed, _ = checker.end([source.bundle for source in piece.sources[:1]])
        try:
            checker.check(trimmed)
        except tg.ProofError as error:
            raise AssertionError("trimming spoiled the piece") from error
        return "checked"

    assert fuzz(case, 1000).keys() == {"checked", "refused"}
