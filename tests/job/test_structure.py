"""Symmetry breaking and variable addition as parts of a job: with cubes, proofs, checkpoints and reports."""

import logging
from itertools import product

import pytest

import treengeling as tg
from benchmarks import families
from benchmarks.families.clauses import highest_variable
from tests.support import EAGER, is_accepted, run_command, satisfies
from tests.unreliable import Unreliable, solve_on
from treengeling.common.settings import Settings
from treengeling.core.pooled import StopFlag
from treengeling.formats.load import load_formula
from treengeling.job.question import Problem
from treengeling.job.structure import recover_structure

ADDING = {"addition": 1, "addition_gain": 1, "addition_percent": 0}


def test_a_shuffled_ramsey_formula_needs_few_conflicts():
    stats = tg.solve(families.shuffled(families.ramsey(14, (3, 5)), 1), workers=1, timeout=60).stats
    assert (stats.status, stats.counts["graph_symmetries"]) == ("UNSAT", 1)
    assert stats.conflicts < 10_000


@pytest.mark.parametrize(
    ("clauses", "options"),
    [(families.ramsey(13, (3, 5)), {"orderly": 0}), (families.pigeonhole(12, 12), ADDING | {"symmetry": 0})],
    ids=["lex-leader", "addition"],
)
def test_new_variables_never_show_in_a_model(clauses, options):
    result = tg.solve(clauses, options=options | {"lucky": 0})
    assert result.stats.counts.get("lex_constraints") or result.stats.counts["added_variables"]
    assert len(result.model) == highest_variable(clauses)
    assert satisfies(result.model, clauses)


def test_no_cube_loses_its_model_to_symmetry():
    clauses = families.pigeonhole(4, 4)
    for first, second in product(range(1, 5), range(5, 9)):
        result = tg.solve(clauses, cubes=[[first, second]], within_cubes=True)
        assert result.status is (tg.Status.UNSAT if second == first + 4 else tg.Status.SAT)


def test_a_proof_has_added_variables_and_no_symmetry(tmp_path):
    formula, proof = tmp_path / "f.cnf", tmp_path / "proof"
    families.write_dimacs(families.pigeonhole(8, 7), formula)
    counts = tg.solve(formula, proof=proof, mode="tree", options=EAGER | ADDING).stats.counts
    assert counts["added_variables"]
    assert not counts.get("generators")
    assert is_accepted(formula, proof)


@pytest.mark.parametrize(("vertices", "answer"), [(17, tg.Status.SAT), (18, tg.Status.UNSAT)])
def test_a_checkpoint_with_new_variables_resumes_under_other_options(tmp_path, vertices, answer):
    clauses = families.ramsey(vertices, (3, 6))
    run = {"mode": "tree", "checkpoint": tmp_path}
    first = solve_on(Unreliable(0, stop_after=2), clauses, options=EAGER | {"orderly": 0}, **run)
    assert first.status is tg.Status.UNKNOWN
    assert first.stats.counts["lex_constraints"]
    second = tg.solve(clauses, options={"symmetry": 0, "addition": 0}, timeout=60, **run)
    assert (second.status, second.stats.resumed) == (answer, True)
    if answer is tg.Status.SAT:
        assert len(second.model) == highest_variable(clauses)
        assert satisfies(second.model, clauses)


def test_the_log_and_the_report_say_what_was_found(tmp_path):
    families.write_dimacs(families.ramsey(9, (3, 4)), tmp_path / "f.cnf")
    output = run_command("f.cnf", "-v", "--report=run.html", cwd=tmp_path).stdout
    for text in output, (tmp_path / "run.html").read_text():
        assert "graphs with interchangeable vertices: 1" in text


def budget_lines(caplog, clauses, options, level=logging.INFO, **arguments):
    """What looking for structure says about its budgets, and its counters."""
    caplog.clear()
    problem, settings = Problem(load_formula(clauses)), Settings(options=options, **arguments)
    with caplog.at_level(level, "treengeling"):
        counts = recover_structure(problem, settings, StopFlag()).counts
    return [line for line in caplog.messages if "_budget" in line], counts


@pytest.mark.parametrize(
    ("name", "holes", "event", "finding", "arguments"),
    [
        ("symmetry", 25, "skipped", "symmetry_units", {}),
        ("symmetry", 23, "ran out", "clause_units", {}),
        ("symmetry", 20, "ran out", "clause_units", {"certify": True}),
        ("addition", 45, "skipped", "saved_clauses", {}),
    ],
)
def test_a_budget_that_ends_a_pass_is_named_and_raising_it_helps(
    caplog, name, holes, event, finding, arguments
):
    clauses, alone = families.pigeonhole(holes + 1, holes), {"symmetry": 0, "addition": 0, name: 1}
    [line], short = budget_lines(caplog, clauses, alone | {f"{name}_budget": 1}, **arguments)
    assert event in line
    assert line.endswith(f"raise {name}_budget from 1")
    lines, ample = budget_lines(caplog, clauses, alone | {f"{name}_budget": 100}, **arguments)
    assert lines == []
    assert ample[finding] > short[finding]


@pytest.mark.parametrize(
    "clauses",
    [
        [],
        families.uniform_random(3, 300, 1260, 1),
        families.van_der_waerden(135, (3, 12)),
        families.ramsey(14, (3, 5)),
        families.pigeonhole(13, 12),
        families.parity_chains(38, 13),
        families.multiplier_miter(8, 7),
    ],
)
def test_no_budget_is_named_on_an_ordinary_formula(caplog, clauses):
    assert budget_lines(caplog, clauses, {})[0] == []


@pytest.mark.parametrize(
    ("name", "clauses", "finding"),
    [
        ("symmetry", families.parity_chains(8, 13), "symmetry_units"),
        ("addition", families.pigeonhole(31, 30), "saved_clauses"),
    ],
)
def test_giving_up_early_is_told_only_in_detail(caplog, name, clauses, finding):
    alone = {"symmetry": 0, "addition": 0, name: 1}
    assert budget_lines(caplog, clauses, alone | {f"{name}_budget": 1})[0] == []
    [line], short = budget_lines(caplog, clauses, alone | {f"{name}_budget": 1}, logging.DEBUG)
    assert line.endswith(f"gave up; to go further, raise {name}_budget from 1")
    lines, ample = budget_lines(caplog, clauses, alone | {f"{name}_budget": 100}, logging.DEBUG)
    assert lines == []
    assert ample[finding] > short[finding]


@pytest.mark.parametrize("workers", [1, 2])
def test_the_command_names_each_budget_once(tmp_path, workers):
    families.write_dimacs(families.pigeonhole(4, 3), tmp_path / "f.cnf")
    flags = "--set=symmetry_budget=0", "--set=addition_budget=0"
    lines = run_command("f.cnf", workers, *flags, cwd=tmp_path).stdout.splitlines()
    assert [line.split()[-3] for line in lines if line.startswith("c ") and "skipped" in line] == [
        "symmetry_budget",
        "addition_budget",
    ]


def test_the_trivial_assignments_are_tried_on_the_input_before_its_symmetry_is_broken():
    formula = families.pigeonhole(12, 12)
    guessed, searched = (tg.solve(formula, workers=1, options={"lucky": lucky}) for lucky in (1, 0))
    assert guessed.status is searched.status is tg.Status.SAT
    assert "symmetry_units" not in guessed.stats.counts and searched.stats.counts["symmetry_units"] > 0
