"""The flags of the original Treengeling."""

import json
import logging
import shlex

import pytest

from benchmarks import families
from tests.support import run_command
from treengeling.cli.classic import FLAGS
from treengeling.cli.solve import solve_command

BASE = "--min=20 --init=40 --max=400 -t1 --mode=tree --set=top_level_steps=20000 --set=simplify_interval=50"
# Each flag, what it means, and what else the comparison needs.
EFFECTS = [
    ("-a 2", "nodes_per_worker=2", ""),
    ("-m 3", "memory=1", ""),
    ("-g 1", "memory=341", "-m 3"),
    ("-O", "root_rounds=1", ""),
    ("-O0", "root_rounds=0", ""),
    ("-O2", "root_rounds=2", ""),
    ("--min=30", "min_conflicts=30", ""),
    ("--init=300", "initial_conflicts=300", ""),
    ("--max=25", "max_conflicts=25", ""),
    ("--lazy", "eager=0", ""),
    ("--treelook=1", "lookahead_depth=1", ""),
    ("--no-relevancelkhd", "lookahead_deep=1", "--treelook=1"),
    ("--locslkhd", "lookahead_deep=2", "--treelook=1"),
    ("--force-simp", "simplify_branches=1", ""),
    ("--no-simp", "simplify=0", ""),
    ("--no-parallel", "top_level=0", ""),
]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Returns the counters, which one worker repeats exactly."""
    monkeypatch.chdir(tmp_path)
    families.write_dimacs(families.factoring(16_777_259), tmp_path / "f.cnf")
    log = logging.getLogger("treengeling")
    for name in "handlers", "level", "propagate":
        monkeypatch.setattr(log, name, [] if name == "handlers" else getattr(log, name))

    def run(flags):
        log.handlers.clear()
        assert (
            solve_command.main([*f"{BASE} {flags} f.cnf --stats=stats".split()], standalone_mode=False) == 20
        )
        return json.loads((tmp_path / "stats").read_text())["counts"]

    yield run
    log.setLevel(logging.NOTSET)


@pytest.mark.parametrize(("flag", "option", "others"), EFFECTS)
def test_a_flag_changes_the_search_as_its_option_does(run, flag, option, others):
    assert run(f"{others} {flag}") == run(f"{others} --set={option}") != run(others)


def test_eager_splitting_is_the_default(run):
    assert run("--eager") == run("") == run("--lazy --eager") != run("--eager --lazy")


@pytest.mark.parametrize("flag", [flag for flag in FLAGS if flag.effect is None], ids=lambda flag: flag.name)
def test_a_flag_without_effect_says_so(run, capsys, flag):
    run(f"{flag.name} {'5' if flag.value else ''}")
    assert f"\nc {flag.name} has no effect: " in "\n" + capsys.readouterr().out


def test_an_old_command_line_runs_and_the_help_lists_its_flags_apart(tmp_path):
    arguments = shlex.split("-v -n -S -O -a 99999 -m 4000 -b 50 --balance - 2")
    run = run_command(*arguments, cwd=tmp_path, input="p cnf 1 1\n1 0\n")
    assert (run.returncode, run.stdout.count("has no effect")) == (10, 3)
    ours, _, theirs = run_command("-h", cwd=tmp_path).stdout.partition("Flags of the original Treengeling")
    assert all(f"  {flag.usage} " in theirs and f"  {flag.usage} " not in ours for flag in FLAGS)
