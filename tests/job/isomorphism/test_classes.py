"""Counts and lists up to symmetry. TREENGELING_CLASSES and TREENGELING_KILLS name the random runs."""

import io
import os
import random
import shutil
import subprocess
from itertools import combinations

import pytest

import treengeling as tg
from benchmarks import families
from tests.job.checkpoints.test_kills import kill_midway
from tests.job.counting.test_count_faults import FIXTURES, KILLS, run_on
from tests.job.isomorphism.cases import any_case, at_most, edge_numbers
from tests.support import COMMAND, run_command
from tests.unreliable import Unreliable
from treengeling.job.counting.count_question import CountQuestion, Listing

SEEDS = range(*map(int, os.environ.get("TREENGELING_CLASSES", "200").split(":")))
PUBLISHED = {
    "Ramsey (3,5)": (lambda: families.ramsey(10, (3, 5)), 10, 313),
    "Ramsey (3,6) on 16": (lambda: families.ramsey(16, (3, 6)), 16, 2576),
    "Ramsey (3,6) on 17": (lambda: families.ramsey(17, (3, 6)), 17, 7),
    "Ramsey (4,4)": (lambda: families.ramsey(17, (4, 4)), 17, 1),
    "no triangle": (lambda: families.cycle_free(11, 3), 11, 105_071),
    "no 4-cycle": (lambda: families.cycle_free(11, 4), 11, 25_181),
    "all graphs": (list, 8, 12_346),
    "shuffled Ramsey (3,5)": (lambda: families.shuffled(families.ramsey(10, (3, 5))), None, 313),
    "Steiner triples": (lambda: families.shuffled(families.steiner_triples(13)), None, 2),
    "queens": (lambda: families.shuffled(families.queens(12)), None, 1787),
    "Latin squares": (lambda: families.shuffled(families.latin_squares(6)), None, 12),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_counts_match(name):
    make, graph, published = PUBLISHED[name]
    assert tg.count(make(), graph=graph, up_to_symmetry=True, timeout=120) == published


def test_random_cases_have_one_model_of_each_class(tmp_path):
    pruned = 0
    for case in map(any_case, SEEDS):
        arguments = case.arguments() | {"options": case.options, "workers": 1 + case.seed % 2}
        assert tg.count(case.file(), **arguments, stats=tmp_path / "s") == len(case.classes), case.seed
        assert f'"group_order": "{case.group_order}"' in (tmp_path / "s").read_text() or not case.classes, (
            case.seed
        )
        assert case.classes_of(tg.models(case.file(), **arguments)) == case.classes, case.seed
        pruned += len(case.classes) < len(case.models)
    assert pruned > len(SEEDS) / 3


@pytest.mark.parametrize("listing", [None, Listing()])
def test_lost_hosts_and_resumed_runs_miss_and_double_no_class(tmp_path, listing):
    resumed = 0
    for case in map(any_case, range(60)):
        rng, options = random.Random(case.seed), case.options | {"lookahead_steps": 100}
        settings = {"graph": case.graph, "up_to_symmetry": True, "options": options, "timeout": 60}
        for stop_after in rng.randint(1, 5), rng.randint(1, 30), None:
            executor = Unreliable(rng.random(), rng.randint(1, 4), 0.2, stop_after)
            question, folder = CountQuestion(case.project, listing), tmp_path / str(case.seed)
            result, models = run_on(executor, case.file(), question, checkpoint=folder, **settings)
            resumed += result.count is None
        assert result.count == len(case.classes), case.seed
        assert case.classes_of(models) == (case.classes if listing else []), case.seed
    assert resumed > 10


@pytest.mark.parametrize("seed", KILLS)
def test_a_killed_classification_resumes_to_every_class(tmp_path, seed):
    rng = random.Random(seed)
    clauses, flags, published = [
        (families.cycle_free(12, 4), ["--graph=12"], 152_045),
        (families.shuffled(families.queens(14), seed), [], 45_752),
    ][seed % 2]
    families.write_dimacs(clauses, tmp_path / "f.cnf")
    command = [
        *COMMAND,
        "models",
        "f.cnf",
        "--up-to-symmetry",
        *flags,
        "--checkpoint=.",
        "--checkpoint-every=0.03",
    ]
    kills = [kill_midway([*command, f"-t{rng.randint(1, 3)}"], tmp_path, rng) for _ in range(2)]
    lines = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout.splitlines()
    models = [line for line in lines if line[0] == "v"]
    assert len(set(models)) == len(models) == published
    print("\nkills", kills, *(line for line in lines if "resuming" in line))


def test_a_checkpoint_of_classes_serves_no_other_question(tmp_path):
    clauses = families.cycle_free(5, 3)
    assert tg.count(clauses, graph=5, up_to_symmetry=True, checkpoint=tmp_path) == 14
    for other in {}, {"up_to_symmetry": True}, {"graph": 5}:
        with pytest.raises(tg.CheckpointError, match="up to symmetry"):
            tg.count(clauses, checkpoint=tmp_path, **other)


@pytest.mark.parametrize(("name", "graph", "classes"), [("graphs", 8, 410), ("queens", None, 12)])
def test_a_checkpoint_of_format_5_resumes(tmp_path, name, graph, classes):
    folder = shutil.copytree(FIXTURES / "checkpoint-5" / name, tmp_path / "copy")
    settings = {"graph": graph, "up_to_symmetry": True, "checkpoint": folder}
    result, models = run_on(Unreliable(0), folder / "formula.cnf", CountQuestion(None, Listing()), **settings)
    assert result.stats.resumed
    assert result.count == len(set(models)) == classes


def test_a_graph_alone_is_the_projection():
    clauses = at_most(range(1, 7), 2, 7)
    assert tg.count(clauses, graph=4) == 1 + 6 + 15
    assert tg.count(clauses, graph=4, project=[1]) == 2
    assert tg.count(clauses, graph=4, up_to_symmetry=True) == 1 + 1 + 2


@pytest.mark.parametrize(("vertices", "classes"), [(1, 1), (2, 2), (3, 4)])
def test_the_smallest_graphs_are_counted(vertices, classes):
    assert tg.count([], graph=vertices, up_to_symmetry=True) == classes


def test_a_graph_with_large_groups_of_its_own_is_classified():
    edges = edge_numbers(64)
    star = [[-edges[a, b], -edges[a, c]] for a in range(64) for b, c in combinations({*range(64)} - {a}, 2)]
    assert tg.count(star, graph=64, up_to_symmetry=True, timeout=120) == 33


@pytest.mark.parametrize(
    "ask", [tg.solve, lambda *formula, **rest: tg.count(*formula, up_to_symmetry=True, **rest)]
)
@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ([[1]], r"the clause \(1\) becomes \(5\)"),
        ([[1, 11], [2, -11]], "but none has their relabelling"),
        (at_most(range(1, 5), 1, 11), "but none has their relabelling"),
    ],
)
def test_a_false_claim_is_refused(ask, more, reason):
    with pytest.raises(tg.SymmetryError, match=reason):
        ask(families.cycle_free(5, 3) + more, graph=5)


def test_a_redundant_clause_is_no_reason_to_refuse_a_claim():
    clauses = families.cycle_free(5, 3)
    assert tg.count([*clauses, [*clauses[0], 10]], graph=5, up_to_symmetry=True) == 14


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"graph": 6}, "has 15 edges"),
        ({"graph": 65}, "from 1 to 64"),
        ({"graph": 5, "project": [1]}, "no other projection"),
    ],
)
def test_a_graph_that_does_not_fit_is_refused(arguments, reason):
    with pytest.raises(tg.OptionError, match=reason):
        tg.count(families.cycle_free(5, 3), up_to_symmetry=True, **arguments)


def test_a_group_that_was_not_found_whole_gives_no_number():
    with pytest.raises(tg.SymmetryError, match="cut short"):
        tg.count(families.steiner_triples(19), up_to_symmetry=True, options={"symmetry_budget": 1})


def test_unused_and_freely_interchangeable_variables_are_classified():
    assert tg.count(io.StringIO("p cnf 2000000 1\n1 2 0\n"), up_to_symmetry=True, timeout=60) == 2
    assert tg.count([range(1, 31)], up_to_symmetry=True, timeout=60) == 30
    with pytest.raises(tg.SymmetryError, match="too large"):
        tg.count([range(1, 1001)], up_to_symmetry=True)


def test_graph6_lines_are_all_that_standard_output_gets(tmp_path):
    families.write_dimacs(families.ramsey(5, (3, 3)), tmp_path / "f.cnf")
    run = run_command("models", "f.cnf", "--graph=5", "--graph6", cwd=tmp_path)
    assert run.returncode == 10 and "c s exact arb int 12" in run.stderr
    assert len(run.stdout.split()) == 12 and "Dhc" in run.stdout.split()  # the cycle 0 1 2 3 4
    assert run_command("models", "f.cnf", "--graph6", cwd=tmp_path).returncode == 2


def test_the_service_classifies():
    with tg.Client(workers=1) as client:
        job = client.submit(families.ramsey(10, (3, 5)), question="count", graph=10, up_to_symmetry=True)
        assert (job.result().count, job.result().stats.group_order) == (313, "3628800")
        with pytest.raises(tg.OptionError, match="count and models"):
            client.submit([[1]], up_to_symmetry=True)
