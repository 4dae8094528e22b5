"""Isomorph-free search for one model, and its certificates. TREENGELING_ORDERED names the random cases."""

import os
import random
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import closing

import pytest

import treengeling as tg
from benchmarks import families
from tests.job.counting.test_count_faults import FIXTURES
from tests.job.isomorphism.cases import at_most, matrix_formula, symmetric_formula
from tests.random_cases import random_options
from tests.support import EAGER, PROJECT, is_accepted, is_satisfiable, satisfies
from tests.unreliable import Unreliable
from treengeling.common.settings import Settings
from treengeling.engine.engine import Engine
from treengeling.job.job import Job

SEEDS = range(*map(int, os.environ.get("TREENGELING_ORDERED", "150").split(":")))
MODES = "auto", "tree", "portfolio", "lookahead"
RAMSEY = families.ramsey(14, (3, 5))
# No graph on 9 vertices has 21 edges and no triangle.
TURAN = families.cycle_free(9, 3) + at_most(range(-1, -37, -1), 15, 37)


def example_accepts(formula, export):
    run = subprocess.run(
        [sys.executable, "-I", PROJECT / "examples/check_symmetry.py", formula, export], capture_output=True
    )
    assert (run.stdout == b"s VERIFIED\n") == (run.returncode == 0)
    return run.returncode == 0


def test_random_graphs_and_matrices_are_decided_and_certified(tmp_path):
    seen = Counter()
    for seed in SEEDS:
        rng = random.Random(seed)
        (clauses, vertices), mode = symmetric_formula(rng), rng.choice(MODES)
        graph = vertices if rng.random() < 0.3 else None
        clauses = clauses if graph else families.shuffled(clauses, seed)
        options = random_options(rng) | {"check": 0, "symmetry": 1, "orderly": 1, "symmetry_budget": 500}
        wish = rng.choice(({}, {"certify": True}, {"proof_dir": tmp_path / str(seed)}))
        run = {"mode": mode, "graph": graph, "options": options, "workers": rng.randint(1, 3), "timeout": 60}
        result = tg.solve(clauses, **run, **wish)
        assert result.status is (tg.Status.SAT if is_satisfiable(clauses) else tg.Status.UNSAT), seed
        assert result.model is None or satisfies(result.model, clauses), seed
        if result.model is None and "proof_dir" in wish:
            assert tg.check(clauses, wish["proof_dir"], export=tmp_path / "export").verified, seed
            shutil.rmtree(tmp_path / "export")
        if result.stats.counts.get("symmetry_clauses"):
            seen.update([mode, result.status, bool(vertices), *wish])
    assert len(seen) == len(MODES) + 6, seen


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("clauses", [RAMSEY, matrix_formula(random.Random(2), 7, 7)], ids=["graph", "matrix"])
def test_an_export_needs_only_other_checkers(tmp_path, clauses, mode):
    formula, export = tmp_path / "f.cnf", tmp_path / "export"
    families.write_dimacs(families.shuffled(clauses), formula)
    stats = tg.solve(
        formula, mode=mode, proof_dir=tmp_path / "proof", options=EAGER | {"early": 0}, workers=2
    ).stats
    assert stats.certified and stats.counts["symmetry_clauses"] and not stats.rests_on_claim
    tg.check(formula, tmp_path / "proof", export=export)
    assert is_accepted(export / "whole.cnf", export / "whole.lrat", "lrat-text")
    assert example_accepts(formula, export)


def test_a_folder_with_symmetry_clauses_still_gives_one_file(tmp_path):
    formula = FIXTURES / "proof-folder-2/formula.cnf"
    tg.check(formula, FIXTURES / "proof-folder-2/proof", join=tmp_path / "whole.dsr")
    assert is_accepted(formula, tmp_path / "whole.dsr", "dsr")


def test_the_example_rejects_a_changed_export(tmp_path):
    formula, export = FIXTURES / "proof-folder-2/formula.cnf", tmp_path / "export"
    tg.check(formula, FIXTURES / "proof-folder-2/proof", export=export)
    assert example_accepts(formula, export)
    for name, old, new in (
        ("whole.cnf", "\n", "\n1 0\n"),
        ("whole.cnf", "\n", "\nc \r1 -1\n1 0\n"),
        ("symmetry.txt", "order ", "order -"),
    ):
        text = (export / name).read_text()
        (export / name).write_text(text.replace(old, new, 1))
        assert not example_accepts(formula, export)
        (export / name).write_text(text)
    with (export / "symmetry.txt").open("a") as file:
        file.write(f"clause 1 0 {' '.join(map(str, range(9)))}\n")
    assert not example_accepts(formula, export)


def test_a_certificate_says_that_it_rests_on_a_claim(tmp_path):
    result = tg.solve(TURAN, graph=9, proof_dir=tmp_path / "proof", options={"early": 0})
    assert result.stats.certified and result.stats.rests_on_claim
    for graph in None, 8:
        with pytest.raises(tg.WrongProof, match="give --graph 9"):
            tg.check(TURAN, tmp_path / "proof", graph=graph)
    assert "as you claim" in tg.check(TURAN, tmp_path / "proof", graph=9).reason


@pytest.mark.parametrize("more", [[1, -1], [40, -40], [-1, -1, -2, -9]])
def test_tautologies_and_repeats_leave_a_graph_proved(more):
    stats = tg.solve([*families.ramsey(9, (3, 4)), [-one for one in more]], graph=9, certify=True).stats
    assert stats.certified and not stats.rests_on_claim


def test_a_proof_file_does_not_rest_on_the_claim(tmp_path):
    clauses = families.ramsey(9, (3, 4))
    stats = tg.solve(clauses, graph=9, proof=tmp_path / "proof").stats
    assert not stats.counts.get("symmetry_clauses") and tg.check(clauses, tmp_path / "proof").verified


def test_a_cube_keeps_a_model_that_is_not_the_least():
    clauses = families.cycle_free(6, 3)
    for cube in [-1, 15], [1, -15], [-1, -2, 3]:
        assert tg.solve(clauses, graph=6, cubes=[cube], options={"lucky": 0}).status is tg.Status.SAT


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("vertices", [13, 14])
def test_lost_hosts_and_resumed_runs_keep_the_order(tmp_path, mode, vertices):
    clauses = families.shuffled(families.ramsey(vertices, (3, 5)))
    options = EAGER | {
        "lookahead_steps": 2000,
        "portfolio_steps": 2000,
        "min_conflicts": 2,
        "initial_conflicts": 2,
    }
    settings = Settings(
        mode=mode, options=options, checkpoint=tmp_path / "saved", proof_dir=tmp_path / "proof"
    )
    for seed, stop_after in enumerate((3, 10, None)):
        with closing(Engine(executor := Unreliable(seed, 3, 0.1, stop_after))) as engine:
            executor.job = Job(clauses, settings, engine=engine)
            result = executor.job.run()
    assert result.stats.resumed and result.status is (tg.Status.UNSAT if vertices == 14 else tg.Status.SAT)
    assert vertices == 13 or tg.check(clauses, tmp_path / "proof").verified


def test_a_search_of_format_5_resumes_with_its_order(tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoint-5/ramsey", tmp_path / "copy")
    stats = tg.solve(folder / "formula.cnf", checkpoint=folder, certify=True, timeout=60).stats
    assert stats.resumed and stats.certified
