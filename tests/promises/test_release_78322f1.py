"""A program written for release 78322f1 runs, and what it stored opens. `test_http_routes.py` has the routes.

The lists beside this file are frozen from that release, never computed from the present code. Remove nothing
from them.
"""

import dataclasses
import inspect
import json
import pickle
import pkgutil
import shutil
from importlib import import_module
from pathlib import Path

import click
import pytest

import treengeling as tg
from benchmarks import families
from tests.promises.test_command_line import answer, run
from tests.promises.test_stored_data import FIXTURES, clauses_of, satisfies
from treengeling.cli.commands import COMMANDS

SMALL = [[1, 2], [-1], [-2, 3], [3, 4, 5], [-4, -5]]  # it has three models


def frozen(name):
    return Path(__file__).with_name(f"{name}-78322f1.txt").read_text().splitlines()[1:]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    families.write_dimacs(families.van_der_waerden(32, (3, 6)), tmp_path / "f.cnf")
    families.write_dimacs(SMALL, tmp_path / "small.cnf")


def broken_promise(line):
    """Why a use of that name, or a call with those arguments, would fail today; None if it wouldn't."""
    path, _, arguments = line.partition("(")
    holder_path, _, name = f"treengeling.{path}".rpartition(".")
    holder = pkgutil.resolve_name(holder_path)
    fields = dataclasses.fields(holder) if dataclasses.is_dataclass(holder) else ()
    if not hasattr(holder, name) and name not in [one.name for one in fields]:
        return "the name is gone"
    if not arguments:
        return None
    signature = inspect.signature(getattr(holder, name))
    words = [word for word in arguments.rstrip(")").split() if word == "*" or "*" not in word]
    positional = [word.rstrip("=") for word in words[: [*words, "*"].index("*")]]
    if list(signature.parameters)[: len(positional)] != positional:
        return "an argument has moved"
    try:
        signature.bind(*positional)
        signature.bind(**{word.rstrip("="): None for word in words if word != "*"})
        signature.bind(**{word: None for word in words if word != "*" and not word.endswith("=")})
    except TypeError as error:
        return str(error)
    return None


def test_every_name_is_there_and_takes_its_arguments():
    assert {line: why for line in frozen("names") if (why := broken_promise(line))} == {}


@pytest.mark.parametrize(
    "line", ["gone", "Result.gone", "solve(formula * gone=)", "extend(model map)", "extend(map model=)"]
)
def test_a_broken_promise_is_seen(line):
    assert broken_promise(line)


@pytest.mark.parametrize("line", frozen("flags"), ids=lambda line: line.split()[0])
def test_every_command_has_its_flags(line):
    name, *flags = line.split()
    command = getattr(import_module(f"treengeling.cli.{COMMANDS.get(name, name)}"), f"{name}_command")
    options = command.get_params(click.Context(command, **command.context_settings))
    present = {flag: option for option in options for flag in (*option.opts, *option.secondary_opts)}
    for flag, takes_value, choices in (word.partition("=") for word in flags):
        option = present[flag]
        assert bool(takes_value) != (option.is_flag or option.count), flag
        assert not choices or set(choices.split("|")) <= set(option.type.choices), flag


def test_every_solver_option_takes_its_old_default_and_both_ends_of_its_range():
    for name, *values in map(str.split, frozen("options")):
        for value in map(int, values):
            options = {name: value} | ({"max_conflicts": value} if name == "min_conflicts" else {})
            assert satisfies(tg.solve(SMALL, workers=1, options=options).model, SMALL), name


def test_counting_and_listing_keep_their_lines_and_exit_codes():
    counted = run("count small.cnf --project 1-4 -t 1 --stats stats")
    assert (counted.returncode, counted.stdout.splitlines()[-1]) == (10, "c s exact arb int 2")
    assert json.loads(Path("stats").read_text())["status"] == "SAT"
    assert answer("count f.cnf -t 1") == (20, ["s UNSATISFIABLE"])
    code, lines = answer("models small.cnf --project 1,4 -t 1")
    assert (code, sorted(lines)) == (10, ["s SATISFIABLE", "v -1 -4 0", "v -1 4 0"])
    assert (tg.count(SMALL, project=[1, 4]), len(list(tg.models(SMALL, limit=2)))) == (2, 2)
    with pytest.raises(TimeoutError):
        tg.count("f.cnf", timeout=0)


def test_an_estimate_keeps_its_keys():
    keys = json.loads(run("estimate f.cnf --seconds 30 -t 1 --json").stdout).keys()
    assert {"core_seconds", "low", "high", "proof_bytes", "mode", "serial_seconds", "status"} <= keys


def test_a_simplified_formula_s_model_is_extended():
    assert answer("simplify small.cnf -o simple.cnf --map map --freeze 4-5") == (0, [])
    code, lines = answer("extend map", run("solve simple.cnf -t 1").stdout)
    assert (code, lines[0], lines[1].split()[:4]) == (10, "s SATISFIABLE", ["v", "-1", "2", "3"])


@pytest.mark.parametrize("proof_format", ["binary", "text", "lrat", "lrat-text", "dsr"])
def test_every_format_of_proof_is_written_and_checked(proof_format):
    assert answer(f"solve f.cnf proof -t 1 --proof-format {proof_format}") == (20, ["s UNSATISFIABLE"])
    assert answer("check f.cnf proof") == (0, ["s VERIFIED"])


def test_a_proof_folder_is_written_checked_and_passed_on():
    assert answer("f.cnf -t 1 --certify --proof-dir folder --set symmetry=0") == (20, ["s UNSATISFIABLE"])
    for flags in "--join joined --binary", "--lrat hinted", "--export pieces":
        assert answer(f"check f.cnf folder -t 1 {flags}") == (0, ["s VERIFIED"])
    assert answer("check f.cnf joined") == answer("check f.cnf hinted") == (0, ["s VERIFIED"])
    assert any(Path("pieces").iterdir())


def copy_of(fixture):
    return shutil.copytree(FIXTURES / fixture, Path("copy"))


def test_a_checkpoint_of_format_2_resumes():
    saved = copy_of("checkpoint-2/packed-proof")
    stats = tg.solve(saved / "formula.cnf", checkpoint=saved, proof=saved / "proof.gz").stats
    assert (stats.status, stats.resumed) == ("UNSAT", True)
    assert answer("check copy/formula.cnf copy/proof.gz") == (0, ["s VERIFIED"])


def test_a_checkpoint_of_format_3_fills_its_proof_folder():
    saved = copy_of("checkpoint-3/proof-folder")
    result = tg.solve(saved / "formula.cnf", mode="lookahead", checkpoint=saved, proof_dir=saved / "proof")
    assert result.stats.resumed
    assert answer("check copy/formula.cnf copy/proof") == (0, ["s VERIFIED"])


def test_a_count_of_checkpoint_format_4_resumes():
    saved = copy_of("checkpoint-4/count")
    assert tg.count(saved / "formula.cnf", checkpoint=saved, stats="stats") == tg.count(saved / "formula.cnf")
    assert json.loads(Path("stats").read_text())["resumed"]


def test_a_list_of_models_of_format_1_is_continued():
    saved = copy_of("checkpoint-4/models")
    resumed, fresh = (tg.models(saved / "formula.cnf", checkpoint=folder) for folder in (saved, None))
    assert sorted(map(tuple, resumed)) == sorted(map(tuple, fresh))


def test_a_proof_folder_of_format_1_verifies():
    copy_of("proof-folder-1")
    assert answer("check copy/formula.cnf copy/proof") == (0, ["s VERIFIED"])


def test_a_map_of_format_1_extends_a_model():
    saved = copy_of("map-1")
    model = tg.extend(saved / "map", tg.solve(saved / "simple.cnf").model)
    assert satisfies(model, clauses_of(saved / "input.cnf"))


def test_a_state_folder_of_format_2_goes_on():
    with tg.Client(workers=1, state=copy_of("state-2")) as client:
        stats = client.jobs()[0].result(timeout=60).stats
    assert (stats.status, stats.resumed) == ("UNSAT", True)


def test_a_state_folder_of_format_3_opens_with_its_stored_formula_and_its_event_log():
    state = copy_of("state-3")
    events = Path(shutil.copy(FIXTURES / "events-1/events.jsonl", state))
    earlier = events.read_bytes()
    with tg.Client(workers=1, state=state) as client:
        counted, listed, queued = client.jobs()
        assert [job.result(60).count for job in (counted, listed, queued)] == [3 << 98, 3, 3]
        assert sorted(map(tuple, listed.models())) == [(-1, 2), (1, -2), (1, 2)]
    assert events.read_bytes().startswith(earlier) and events.read_bytes() != earlier


def test_a_stored_formula_of_version_2_is_counted_with_its_xor_line():
    state = copy_of("state-3")
    shutil.copy(FIXTURES / "stored-formula-2/formula", *state.glob("jobs/*/formula"))
    with tg.Client(workers=1, state=state) as client:
        assert client.jobs()[-1].result(60).count == 2


def test_what_the_functions_returned_is_unpickled_and_of_use():
    old = {path.stem: pickle.loads(path.read_bytes()) for path in (FIXTURES / "pickles-2").iterdir()}
    assert all(map(repr, old.values()))
    assert satisfies(old["result"].model, SMALL) and old["counted"].count == 3
    assert (old["info"].name, old["info"].has_ended, old["progress"].closed) == ("demo", True, 0.5)
    assert old["estimate"].as_dict()["status"] == "SAT" and old["estimate"].seconds_on(2) > 0
    assert satisfies(old["simplified"].extend(tg.solve(old["simplified"]).model), SMALL)
    assert (tg.count(old["plain"]), tg.count(old["formula"])) == (3, 4)
    assert isinstance(old["error"], tg.OutputError) and old["error"].result.status is tg.Status.SAT
