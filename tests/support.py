"""What many tests share: an independent solver, a model check, nodes and the command."""

import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from pysat.solvers import Solver

from treengeling import Status
from treengeling.common.settings import Settings
from treengeling.core.lookahead_node import LookaheadNode
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.formats.load import load_formula
from treengeling.job.verification import check_folder, joined_proof
from treengeling.proofs._drat_text import drat_as_text
from treengeling.proofs.checker import OnlineChecker, check_proof

PROJECT = Path(__file__).parents[1]
SHARED = PROJECT.parent / "shared"
COMMAND = [sys.executable, "-m", "treengeling"]
RAY_HAS_TOKENS = tuple(map(int, version("ray").split(".")[:2])) >= (2, 52)
EAGER = {"min_conflicts": 20, "initial_conflicts": 20, "max_conflicts": 100, "top_level": 0}
CHECKERS = {
    "dsr": "TREENGELING_DSR_CHECKER",
    **dict.fromkeys(("lrat", "lrat-text"), "TREENGELING_LRAT_CHECKER"),
}
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the folder ../shared is absent")


def is_satisfiable(clauses):
    if not all(clauses):
        return False
    with Solver(name="cadical153", bootstrap_with=clauses) as solver:
        return solver.solve()


def satisfies(model, clauses):
    true = set(map(int, model))
    return all(true.intersection(clause) for clause in clauses)


def load_node(clauses, proof=False, memory_limit=0, **options):
    literals = load_formula(clauses).literals
    return Node.load(literals, Settings(options=options).core_options(), 0, proof, StopFlag(), memory_limit)


def load_lookahead_node(clauses, proof=False, **options):
    """The clauses must have no unit, and use the variables from 1 on without a gap."""
    return LookaheadNode.from_clone(load_node(clauses, proof, **options).internal_clone(), 0)


def run_command(*arguments, cwd, **settings):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=120, **settings)


def set_flags(options):
    return [f"--set={name}={value}" for name, value in options.items()]


def printed_model(output):
    return [int(word) for line in output.splitlines() if line.startswith("v ") for word in line.split()[1:]]


def check_answer(node, status, clauses, checker=None):
    """The node's model satisfies the clauses, or its proof refutes them and so does an independent solver.

    The online checker trusts the lemmas of untraced techniques, so its verdict alone is not enough.
    """
    checker = checker or OnlineChecker(load_formula(clauses).literals)
    checker.feed(node.take_proof())
    if status == Status.SAT:
        assert satisfies(node.names() * node.model(), clauses)
    else:
        assert status == Status.UNSAT
        assert checker.refuted
        assert not is_satisfiable(clauses)


def is_accepted(formula_file, proof, proof_format="binary"):
    """By our own checker, and by the command that the environment names for the format, such as drat-trim."""
    if checker := os.environ.get(CHECKERS.get(proof_format, "TREENGELING_CHECKER")):
        run = subprocess.run([*checker.split(), formula_file, proof], capture_output=True)
        assert b"s VERIFIED" in run.stdout, run.stdout[-500:] + run.stderr[-500:]
    return is_verified(formula_file, proof)


def is_verified(clauses, proof):
    return verdict_on(clauses, proof).verified


def verdict_on(clauses, proof, workers=1):
    """Of a file or a folder."""
    formula = load_formula(clauses)
    if Path(proof).is_dir():
        return check_folder(formula, Path(proof), workers, None, lambda share: None)[0]
    return check_proof(formula.literals, proof, formula.cubes)


def join_folder(clauses, folder, target):
    formula = load_formula(clauses)
    verdict, checked = check_folder(formula, folder, 1, None, lambda share: None)
    assert verdict.verified, verdict.reason
    target.write_bytes(drat_as_text(b"".join(joined_proof(formula, checked))))
    return target
