"""`--checker`, and the LRAT that is joined from pieces. TREENGELING_PIECE_CASES sets the random cases."""

import io
import json
import os
import shutil
import subprocess
import zipfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import treengeling as tg
from benchmarks import families
from benchmarks.server import Server
from tests.job.isomorphism.cases import symmetric_formula
from tests.random_cases import random_case
from tests.service.test_http import call
from tests.support import is_accepted, is_satisfiable, run_command
from treengeling.formats.load import load_formula
from treengeling.job import late_proof
from treengeling.proofs import outside_checker
from treengeling.proofs.checker import parts
from treengeling.proofs.checker.bundles import Bundle
from treengeling.proofs.checker.lrat import LratChecker
from treengeling.proofs.checker.pieces import Keeps, Piece, PieceChecker
from treengeling.proofs.lrat import ranges
from treengeling.proofs.lrat.problem import problem_of
from treengeling.worker import worker

SEEDS = range(*map(int, os.environ.get("TREENGELING_PIECE_CASES", "60").split(":")))
FORMULA = families.van_der_waerden(58, (3, 8))
SPLITS = {"root_rounds": 1, "min_conflicts": 20, "max_conflicts": 50, "symmetry": 0}
CAKE = shutil.which("cake_lpr")


def program(folder, body):
    (path := folder / "checker").write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def calls(monkeypatch):
    """Without cake_lpr our own reader of LRAT stands in for it, in this process."""
    made, run = [], outside_checker.OutsideChecker._exit_code

    def stand_in(self, command, output, *others):
        made.append(command)
        if CAKE:
            return run(self, command, output, *others)
        checker = LratChecker(load_formula(command[1], strict=True).literals.tobytes(), True)
        is_right = not checker.feed(command[2].read_bytes()) and checker.refuted
        os.write(output, b"s VERIFIED\n" if is_right and not checker.first_with_merged_hint else b"c no\n")
        return 0

    monkeypatch.setattr(outside_checker.OutsideChecker, "_exit_code", stand_in)
    return made


def holds_in_ranges(formula, folder):
    """As cake_lpr reads them. A deleted clause keeps its id, so a tautology takes its place."""
    if CAKE:
        done = subprocess.run(["sh", folder / "check.sh", formula], capture_output=True, check=False)
        assert (done.returncode == 0) == done.stdout.endswith(b"s VERIFIED UNSAT\n")
        return done.returncode == 0
    lines, reached = (folder / "summary").read_text().splitlines(), 0

    def clauses_after(end):
        deleted = {line[2:] for line in lines[:end] if line[0] == "d"}
        given = ["1 -1 0" if one in deleted else one for one in formula.read_text().splitlines()[1:]]
        return [list(map(int, one.split()))[:-1] for one in given + [x for x in lines[:end] if x[0] != "d"]]

    for start, end in sorted(tuple(map(int, file.stem.split("-"))) for file in folder.glob("ranges/*")):
        checker = LratChecker(load_formula(clauses_after(start)).literals.tobytes(), True)
        if start != reached or checker.feed((folder / f"ranges/{start}-{end}.lrat").read_bytes()):
            return False
        if not checker.refuted and not {*map(frozenset, clauses_after(end))} <= {
            *checker.clauses(),
            frozenset((1, -1)),
        }:
            return False
        reached = end
    return reached == len(lines) and lines[-1] == "0"


def test_a_piece_may_take_a_clause_that_its_cube_satisfies():
    carried = Bundle((1,), Bundle.of_clauses([(1,), (3, 4)]).records)
    checker = PieceChecker()
    checker.start(Piece((1, -2), 4, [carried.whole()]), Keeps.LRAT)
    piece, _ = checker.end([carried], keeps_units=True)
    assert list(piece.sources) == [carried.whole()]
    dimacs, lrat, _ = problem_of([piece])
    reader = LratChecker(load_formula(io.BytesIO(dimacs), strict=True).literals.tobytes(), True)
    assert not reader.feed(lrat) and reader.refuted


def check_case(seed, folder):
    clauses, options, rng = random_case(seed)
    if seed % 8 == 7:
        clauses = families.shuffled(symmetric_formula(rng)[0], seed)
    if is_satisfiable(clauses):
        return {}
    formula, proof, export = folder / "formula.cnf", folder / "proof", folder / "export"
    families.write_dimacs(clauses, formula)
    how = {"mode": rng.choice(("tree", "portfolio", "lookahead", "auto")), "workers": rng.randint(1, 3)}
    how |= {"options": options | {"check": 0}, "seed": seed}
    checkpoint = rng.choice((None, folder / "saved"))
    result = tg.solve(clauses, proof_dir=proof, checker="cake_lpr", checkpoint=checkpoint, **how)
    assert result.stats.certified and result.stats.checker == "cake_lpr"
    tg.check(clauses, proof, checker="cake_lpr", ranges=export, workers=2)
    is_symmetric = (export / "whole.cnf").exists()
    assert holds_in_ranges(export / "whole.cnf" if is_symmetric else formula, export)
    if not is_symmetric:
        tg.check(clauses, proof, lrat=folder / "folder.lrat")
        assert is_accepted(formula, folder / "folder.lrat", "lrat-text")
    tg.solve(clauses, proof=folder / "file.lrat", **how)
    assert is_accepted(formula, folder / "file.lrat", "lrat")
    return {"symmetric": is_symmetric, "ranges": len(list(export.glob("ranges/*"))) > 2, "refuted": 1}


def test_random_refutations_hold_in_every_form(tmp_path, monkeypatch, calls):
    room = parts._room
    monkeypatch.setattr(parts, "_room", lambda piece, _: room(piece, 2_000) // 10)
    monkeypatch.setattr(ranges, "MIN_RANGE_BYTES", 1)
    monkeypatch.setattr(late_proof, "MAX_HELD_BYTES", 0)
    totals = Counter()
    for seed in SEEDS:
        (folder := tmp_path / str(seed)).mkdir()
        try:
            totals.update(check_case(seed, folder))
        except Exception as error:
            raise AssertionError(f"case {seed} failed") from error
        shutil.rmtree(folder)
    assert totals["symmetric"] and totals["ranges"] and len(calls) > 3 * totals["refuted"] > 0


def test_small_pieces_are_joined(calls):
    stats = tg.solve(FORMULA, mode="tree", workers=1, certify=True, checker="cake_lpr", options=SPLITS).stats
    assert stats.certified and 2 < len(calls) < stats.counts["pieces"] / 2


def test_a_planted_bug_is_caught_without_our_checker(monkeypatch, calls, tmp_path):
    """The solver takes a node for refuted that is not."""
    run = worker.Worker._run_branch

    def faulty(self, node, command):
        event = run(self, node, command)
        return replace(event, status=tg.Status.UNSAT, split_literal=0) if not event.status else event

    monkeypatch.setattr(worker.Worker, "_run_branch", faulty)
    monkeypatch.setattr(PieceChecker, "is_off", True)
    how = {"mode": "tree", "workers": 1, "options": SPLITS | {"top_level": 0}}
    satisfiable = families.van_der_waerden(76, (3, 9))
    assert tg.solve(satisfiable, certify=True, **how).status is tg.Status.UNSAT
    with pytest.raises(tg.CheckerError, match="refuses a piece"):
        tg.solve(satisfiable, proof_dir=tmp_path, checker="cake_lpr", **how)
    (kept,) = tmp_path.glob("treengeling-rejected-*.zip")
    assert is_satisfiable(tg.simplify(io.BytesIO(zipfile.ZipFile(kept).read("piece.cnf"))).clauses)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("echo c no", "refuses a piece of the proof: c no"),
        ("echo s VERIFIED; exit 3", "refuses a piece"),
        ("echo s VERIFIED RANGE", "refuses a piece"),
        ("echo s VERIFIED; kill -9 $$", "was ended by signal 9"),
        ("sleep 600", "has not answered"),
        (None, "can't be run: No such file"),
    ],
)
def test_a_failing_checker_ends_the_run_without_an_answer(tmp_path, body, cause):
    families.write_dimacs(FORMULA, tmp_path / "f.cnf")
    path = program(tmp_path, body) if body else tmp_path / "missing"
    words = "f.cnf", "--proof-dir", "proof", "--checker", path, "--set", "checker_patience=1"
    done = run_command(*words, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "\ns " not in f"\n{done.stdout}"
    assert cause in done.stderr
    assert {"piece.cnf", "piece.lrat"} < set(zipfile.ZipFile(tmp_path / done.stderr.split()[-1]).namelist())


def test_a_checker_of_text_gets_text_and_is_named(tmp_path):
    families.write_dimacs(FORMULA, tmp_path / "f.cnf")
    path = program(tmp_path, 'head -c 1 "$2" | grep -q "[0-9]" && echo s VERIFIED')
    words = "f.cnf", "--proof-dir", "proof", "--checker", "./checker", "--stats", "stats", "--report", "page"
    assert run_command(*words, cwd=tmp_path).returncode == 20
    assert json.loads((tmp_path / "stats").read_text())["checker"] == str(path)
    assert f"also by {path}" in (tmp_path / "page").read_text()
    assert run_command("check", "f.cnf", "proof", "--checker", path, cwd=tmp_path).returncode == 0
    done = run_command("check", "f.cnf", "proof", "--checker", "false", cwd=tmp_path)
    assert done.returncode == 1 and "VERIFIED" not in done.stdout
    Path(done.stderr.split()[-1]).unlink()


def test_a_checker_needs_all_pieces(tmp_path):
    with pytest.raises(tg.OptionError, match="needs certify"):
        tg.solve(FORMULA, checker="cake_lpr")
    tg.solve(FORMULA, certify=True, checkpoint=tmp_path)
    with pytest.raises(tg.CheckpointError, match="without a checker"):
        tg.solve(FORMULA, certify=True, checkpoint=tmp_path, checker="cake_lpr")


def test_a_missing_range_or_a_changed_lemma_is_rejected(tmp_path, monkeypatch):
    monkeypatch.setattr(ranges, "MIN_RANGE_BYTES", 1)
    families.write_dimacs(FORMULA, formula := tmp_path / "f.cnf")
    tg.solve(FORMULA, mode="tree", workers=1, proof_dir=tmp_path / "proof", options=SPLITS)
    tg.check(FORMULA, tmp_path / "proof", ranges=(export := tmp_path / "export"), workers=2)
    files = sorted(export.glob("ranges/*"))
    assert len(files) > 2 and holds_in_ranges(formula, export)
    for file in files:
        data = file.read_bytes()
        file.unlink()
        assert not holds_in_ranges(formula, export)
        place = data.index(b"\0", data.index(b"\0a") + 1) - 1
        file.write_bytes(data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :])
        assert not holds_in_ranges(formula, export)
        file.write_bytes(data)


def test_the_service_keeps_a_proof_folder(tmp_path):
    with tg.Client(workers=2) as client:
        job = client.submit(FORMULA, proof_dir=tmp_path / "proof")
        assert job.result().stats.certified
        with pytest.raises(tg.OutputError, match="not empty"):
            job.save_proof(tmp_path / "proof")
    assert tg.check(FORMULA, tmp_path / "proof").verified


def test_only_the_service_s_owner_names_a_checker(tmp_path):
    path = program(tmp_path, f"echo run >> {tmp_path}/calls; echo s VERIFIED")
    with Server(tmp_path / "state", "--checker", str(path)) as server:
        assert call(server, "POST", "/jobs?certify=true&checker=sh", b"p cnf 1 1\n1 0\n")[0] == 400
        with tg.Client(url=server.url, token=server.token) as client:
            job = client.submit(FORMULA, proof_dir=tmp_path / "proof")
            assert job.result().stats.checker == job.info().checker == str(path)
    assert (tmp_path / "calls").exists() and tg.check(FORMULA, tmp_path / "proof").verified


@pytest.mark.parametrize(("flag", "kind"), [("--binary=true", "lrat"), ("--no-binary", "lrat-text")])
def test_lean_s_call_gets_the_answer_first_and_no_new_variable(tmp_path, flag, kind):
    families.write_dimacs(clauses := families.parity_chains(12, 1), tmp_path / "f.cnf")
    done = run_command("f.cnf", "proof", "--lrat", flag, "--quiet", "--unsat", "--shrink=0", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (20, "s UNSATISFIABLE\n")
    assert is_accepted(tmp_path / "f.cnf", tmp_path / "proof", kind)
    if kind == "lrat-text":
        tg.solve(clauses, proof=tmp_path / "plain", proof_format=kind)
        variables = families.clauses.highest_variable(clauses)
        assert highest_in(tmp_path / "proof") <= variables < highest_in(tmp_path / "plain")


def highest_in(proof):
    lines = (line.split()[1:] for line in proof.read_text().splitlines())
    return max(abs(int(word)) for words in lines if words[0] != "d" for word in words[: words.index("0") + 1])
