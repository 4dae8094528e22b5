import dataclasses
import inspect
import json
import pickle
import signal
import threading

import numpy as np
import pytest

import treengeling as tg
from benchmarks import families
from tests.support import PROJECT, SHARED, needs_shared, satisfies
from treengeling.cli.solve import solve_command
from treengeling.common import machine
from treengeling.common.settings import Settings
from treengeling.formats.load import load_formula
from treengeling.job.job import Job

ENDLESS = families.uniform_random(3, 600, 3000, 1)


def test_the_model_gives_every_variable_in_order(tmp_path):
    (tmp_path / "f.cnf").write_text("p cnf 5 2\n4 0\n-2 0\n")
    result = tg.solve(tmp_path / "f.cnf")
    assert result.model.dtype == np.int32
    assert result.model.tolist() == [-1, -2, -3, 4, -5]


def test_the_empty_formula_and_the_empty_clause():
    assert tg.solve([]).model.tolist() == []
    assert (tg.solve([[]]).status, tg.solve([[]]).model) == (tg.Status.UNSAT, None)


@pytest.mark.parametrize("timeout", [0, 0.3])
def test_the_time_limit_gives_unknown_and_leaves_no_thread(timeout):
    threads = threading.active_count()
    result = tg.solve(ENDLESS, timeout=timeout, workers=3)
    assert (result.status, result.model) == (tg.Status.UNKNOWN, None)
    assert result.stats.progress < 1
    assert threading.active_count() == threads


def test_the_library_prints_nothing_and_keeps_the_signal_handlers(capfd):
    handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    tg.solve(families.schur(3, 14))
    assert capfd.readouterr() == ("", "")
    assert handlers == [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]


def test_the_statistics_file_has_the_documented_keys(tmp_path):
    result = tg.solve(families.schur(3, 14), workers=2, stats=tmp_path / "stats.json")
    stats = json.loads((tmp_path / "stats.json").read_text())
    keys = "status seconds workers root_rounds splits closed_nodes conflicts propagations"
    keys += " progress utilization resumed"
    assert {key: stats[key] for key in keys.split()} == {
        key: getattr(result.stats, key) for key in keys.split()
    }
    assert (stats["status"], stats["workers"], stats["progress"], stats["resumed"]) == ("UNSAT", 2, 1, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"workers": 0}, "workers must be"),
        ({"workers": 1.5}, "workers must be"),
        ({"mode": "fast"}, "mode must be one of"),
        ({"timeout": -1}, "timeout"),
        ({"timeout": float("nan")}, "timeout"),
        ({"seed": -1}, "seed"),
        ({"proof": 3}, "proof must be a path"),
        ({"proof_format": "frat"}, "proof_format"),
        ({"ray": ""}, "ray must be"),
        ({"options": {"vivfy": 0}}, "did you mean vivify"),
        ({"options": {"stable": 3}}, "from 0 to 2"),
        ({"options": {"min_conflicts": 9, "max_conflicts": 8}}, "must not be above"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(tg.OptionError, match=message):
        tg.solve([[1]], **arguments)


def test_an_unwritable_proof_is_reported_before_the_formula_is_read(tmp_path):
    with pytest.raises(tg.OutputError, match="can't write the proof"):
        tg.solve(tmp_path / "absent.cnf", proof=tmp_path / "no/such/folder")


def test_a_full_disk_is_an_error_and_not_an_answer():
    with pytest.raises(tg.OutputError, match="No space left"):
        tg.solve(families.schur(3, 14), proof="/dev/full")


@pytest.mark.parametrize("broken", ["stats", "report", "proof"])
def test_an_unwritable_file_costs_neither_the_answer_nor_the_other_files(tmp_path, broken):
    (tmp_path / "full.gz").symlink_to("/dev/full")  # even an empty archive takes room
    files = {"stats": tmp_path / "stats", "report": tmp_path / "report", broken: tmp_path / "full.gz"}
    with pytest.raises(tg.OutputError, match=r"full\.gz: No space left") as failure:
        tg.solve([[1, 2], [-1]], **files)
    assert pickle.loads(pickle.dumps(failure.value)).result.model.tolist() == [-1, 2]
    assert all((tmp_path / name).stat().st_size for name in {"stats", "report"} - {broken})


def test_a_client_s_error_carries_the_result_too():
    with tg.Client(workers=1) as client, pytest.raises(tg.OutputError) as failure:
        client.submit([[1]], stats="/dev/full").result()
    assert failure.value.result.status is tg.Status.SAT


def test_a_result_is_true_and_warns_that_its_status_is_meant():
    with pytest.warns(UserWarning, match="is UNSAT: test `result.status") as caught:
        assert tg.solve([[]])
    assert caught[0].filename == __file__


def test_every_setting_is_a_keyword_and_a_flag():
    settings = {field.name for field in dataclasses.fields(Settings) if field.init}
    assert "up_to_symmetry" in inspect.signature(tg.count).parameters
    settings.remove("up_to_symmetry")
    assert settings <= inspect.signature(tg.solve).parameters.keys()
    assert settings <= {parameter.name for parameter in solve_command.params}


def test_a_job_takes_another_question():
    class Size:
        def pursue(self, formula, run, engine):
            self.clauses = formula.clauses

        def result(self, run):
            return tg.Result(tg.Status.UNKNOWN, None, run.statistics(tg.Status.UNKNOWN))

    question = Size()
    assert (Job([[1], [2]], Settings(workers=3), question).run().stats.workers, question.clauses) == (3, 2)


def test_a_bad_formula_leaves_an_earlier_proof_and_creates_no_file(tmp_path):
    (tmp_path / "proof").write_text("earlier")
    with pytest.raises(tg.FormulaError):
        tg.solve([[1, 0]], proof=tmp_path / "proof", stats=tmp_path / "stats")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("proof", "earlier")]


def test_the_proof_may_not_overwrite_the_formula(tmp_path):
    path = tmp_path / "f.cnf"
    path.write_text("p cnf 1 1\n1 0\n")
    with pytest.raises(tg.OptionError, match="overwrite"):
        tg.solve(path, proof=path)
    with path.open() as file, pytest.raises(tg.OptionError, match="overwrite"):
        tg.solve(file, stats=path)
    assert path.read_text() == "p cnf 1 1\n1 0\n"


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b\n", {"a/memory.max": "5000", "a/b/memory.max": "max", "a/b/cpu.max": "50000 100000"}),
        (
            "2:memory:/a\n1:cpu,cpuacct:/\n",
            {
                "memory/a/memory.limit_in_bytes": "5000",
                "cpu,cpuacct/cpu.cfs_quota_us": "100000",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
            },
        ),
    ],
    ids=["cgroup 2", "cgroup 1"],
)
def test_control_groups_limit_memory_and_cores(tmp_path, monkeypatch, membership, files):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    assert (machine.usable_memory(), machine.usable_cores()) == (5000, 1)


def test_the_version_is_the_package_s():
    assert f'version = "{tg.__version__}"' in (PROJECT / "pyproject.toml").read_text()


@needs_shared
@pytest.mark.parametrize("workers", [1, 2, 8])
def test_the_small_benchmarks_have_their_known_answers(workers):
    rows = [line.split("\t") for line in (SHARED / "benchmarks/index.tsv").read_text().splitlines()]
    answers = {row[0]: row[1] for row in rows if row[0].startswith("small/")}
    assert answers
    for name, answer in answers.items():
        formula = load_formula(SHARED / "benchmarks" / name)
        result = tg.solve(formula, workers=workers)
        assert result.status.name == answer, name
        if answer == "SAT":
            clauses = np.split(formula.literals, np.flatnonzero(formula.literals == 0)[:-1] + 1)
            assert satisfies(result.model, [clause.tolist() for clause in clauses]), name
