"""Lex-leader constraints in a proof of pieces."""

import json
import random
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import treengeling as tg
from benchmarks import families
from tests.job.isomorphism.cases import PlantedCase, group_of
from tests.support import EAGER, PROJECT, is_accepted, is_satisfiable
from treengeling.formats.load import load_formula
from treengeling.proofs.checker.bundles import Bundle
from treengeling.proofs.checker.clauses import each_clause
from treengeling.proofs.checker.lex import LexLeaders
from treengeling.proofs.checker.symmetry import WrongSymmetry

FIXTURE = PROJECT / "tests/fixtures/proof-folder-2/lex"
FORMULAS = {
    "a reflection": families.van_der_waerden(46, (3, 7)),
    "after fixing": families.shuffled(families.van_der_waerden(35, (4, 4))),
    "a graph": families.shuffled(families.ramsey(14, (3, 5))),
}


def example_accepts(export):
    command = [sys.executable, PROJECT / "examples/check_lex.py", export]
    return subprocess.run(command, capture_output=True).stdout == b"s VERIFIED\n"


@pytest.mark.parametrize("mode", ["tree", "lookahead", "portfolio"])
@pytest.mark.parametrize("name", FORMULAS)
def test_a_folder_has_lex_leader_constraints_and_exports_them(tmp_path, name, mode):
    clauses, export = FORMULAS[name], tmp_path / "export"
    stats = tg.solve(clauses, mode=mode, proof_dir=tmp_path / "proof", options=EAGER | {"orderly": 0}).stats
    assert stats.certified and stats.counts["lex_constraints"]
    tg.check(clauses, tmp_path / "proof", export=export)
    assert example_accepts(export)
    assert is_accepted(export / "whole.cnf", export / "whole.lrat", "lrat-text")
    (export / "whole.cnf").write_text((export / "whole.cnf").read_text() + "-1 -2 0\n1 2 0\n")
    assert not example_accepts(export)


def test_the_example_wants_the_fixed_formula_derived(tmp_path):
    tg.check(FIXTURE / "formula.cnf", FIXTURE / "proof", export=tmp_path)
    assert example_accepts(tmp_path)
    derivation = (tmp_path / "fixed.dsr").read_text()
    *_, last = derivation.splitlines(keepends=True)
    for forged in "1 0\n", f"{derivation}d {last}", derivation.removesuffix(last) + f"d\n{last}":
        (tmp_path / "fixed.dsr").write_text(forged)
        assert not example_accepts(tmp_path)


def test_a_folder_with_them_still_gives_lrat(tmp_path):
    tg.check(FIXTURE / "formula.cnf", FIXTURE / "proof", lrat=tmp_path / "whole.lrat")
    assert is_accepted(FIXTURE / "formula.cnf", tmp_path / "whole.lrat", "lrat-text")


def test_a_model_is_found_under_them():
    result = tg.solve(families.van_der_waerden(45, (3, 7)), certify=True, options={"lucky": 0})
    assert result.stats.counts["lex_constraints"] and result.model.size == 45


def test_the_constraints_keep_the_least_model_and_forgeries_are_rejected():
    pruned = forged = 0
    for case in map(PlantedCase, range(400)):
        rng, variables = random.Random(case.seed), list(range(1, case.variables + 1))
        if (
            not case.clauses
            or case.project
            or {abs(one) for clause in case.clauses for one in clause} != {*variables}
        ):
            continue
        generators = tuple(
            tuple(enumerate(map(int, one), 1)) for one in group_of(case.clauses, case.variables, variables)[1]
        )
        order = tuple(rng.choice((1, -1)) * one for one in rng.sample(variables, len(variables)))
        constraints = LexLeaders(
            order, generators, tuple(rng.randint(0, 8) for _ in generators), case.variables + 1
        )
        literals = load_formula(case.clauses).literals
        constraints.check(literals)
        added = [*map(list, each_clause(constraints.clauses())), [1, -1]]
        models = [set(model.tolist()) for model in tg.models(case.clauses, workers=1)]
        if models:
            least = max(models, key=lambda model: [literal in model for literal in order])
            assert is_satisfiable(added + [[literal] for literal in least]), case.seed
            pruned += not all(is_satisfiable(added + [[literal] for literal in model]) for model in models)
        other = tuple(zip(variables, rng.sample(variables, len(variables)), strict=True))
        clauses = set(map(frozenset, case.clauses))
        is_symmetry = {
            frozenset(np.sign(one) * other[abs(one) - 1][1] for one in c) for c in clauses
        } == clauses
        forgeries = [{"first_new": case.variables}, {"order": order[1:]}, {"order": (*order, -order[0])}]
        for change in forgeries + [{"generators": (other, *generators[1:])}] * (not is_symmetry):
            with pytest.raises(WrongSymmetry):
                replace(constraints, **change).check(literals)
            forged += 1
    assert pruned > 30 and forged > 200


@pytest.mark.parametrize(
    "forge",
    [
        lambda lex: None,
        lambda lex: lex | {"order": [-literal for literal in lex["order"]]},
        lambda lex: lex | {"generators": [moves[1:] for moves in lex["generators"]]},
        lambda lex: lex | {"first_new": 2},
        lambda lex: lex | {"piece": lex["piece"] | {"assumed_facts": [[]]}},
    ],
)
def test_a_stored_folder_holds_under_its_own_constraints_alone(tmp_path, forge):
    folder = shutil.copytree(FIXTURE / "proof", tmp_path / "copy")
    assert tg.check(FIXTURE / "formula.cnf", folder).verified
    first, *others = (folder / "ledger").read_text().splitlines()
    header = json.loads(first)
    (folder / "ledger").write_text("\n".join([json.dumps(header | {"lex": forge(header["lex"])}), *others]))
    with pytest.raises(tg.WrongProof):
        tg.check(FIXTURE / "formula.cnf", folder)


@pytest.mark.parametrize("clauses", [[], [[]], [[1, -48, 49, -64], [], [2**28 - 1, -300]]])
def test_a_bundle_gives_its_literals_back(clauses):
    literals = load_formula(clauses).literals
    assert Bundle.of(literals).literals().tolist() == literals.tolist()
