"""Random formulas under random options, against an independent solver and the online proof checker.

TREENGELING_CASES sets how many, or names a range as FIRST:END.
TREENGELING_CHECKER, TREENGELING_DSR_CHECKER and TREENGELING_LRAT_CHECKER name other checkers for the proofs.
"""

import os
import shutil
from collections import Counter

import treengeling as tg
from benchmarks.families import shuffled, write_dimacs
from tests.job.isomorphism.cases import symmetric_formula
from tests.random_cases import random_case, rare_case
from tests.support import is_accepted, is_satisfiable, join_folder, load_lookahead_node, load_node, satisfies
from treengeling.common.settings import MODES

SEEDS = range(*map(int, os.environ.get("TREENGELING_CASES", "600").split(":")))
PROOFS = "binary", "binary", "dsr", "lrat", "lrat-text", "certify", "folder", "folder"


def check_case(seed, proof):
    clauses, options, rng = random_case(seed)
    if seed % 12 == 11:  # the online checker has no step for symmetry clauses
        clauses, options = shuffled(symmetric_formula(rng)[0], seed), options | {"check": 0}
    mode = rng.choice(("tree", "tree", "portfolio", "lookahead", "auto", *MODES))
    kind = rng.choice(PROOFS) if rng.random() < 0.4 else None
    folder, formula = proof.with_name("pieces"), proof.with_name("formula.cnf")
    shutil.rmtree(folder, ignore_errors=True)
    wishes = {None: {}, "certify": {"certify": True}, "folder": {"proof_dir": folder}}
    wish = wishes.get(kind, {"proof": proof, "proof_format": kind})
    workers = rng.choice((1, 1, 2, 3))
    if seed % 25 == 7:
        (clauses, options), mode, workers, kind, wish = rare_case(seed), "portfolio", 1, None, {}
    timeout = 0.03 if mode == "walk" else 60
    result = tg.solve(
        clauses, workers=workers, mode=mode, seed=seed, options=options, timeout=timeout, **wish
    )
    if mode == "walk":
        assert result.status is not tg.Status.UNSAT
    else:
        assert result.status is (tg.Status.SAT if is_satisfiable(clauses) else tg.Status.UNSAT)
    if result.status is tg.Status.SAT:
        assert satisfies(result.model, clauses)
    elif result.status is tg.Status.UNSAT:
        assert result.stats.certified == (kind in ("certify", "folder", "lrat", "lrat-text"))
        if kind == "folder" and any(map(result.stats.counts.get, ("ordered_variables", "lex_constraints"))):
            shutil.rmtree(export := proof.with_name("export"), ignore_errors=True)
            tg.check(clauses, folder, export=export)
            assert not (export / "whole.cnf").exists() or is_accepted(
                export / "whole.cnf", export / "whole.lrat", "lrat-text"
            )
            kind = None
        if kind == "folder":
            proof, kind = join_folder(clauses, folder, proof), "dsr"
        if kind not in (None, "certify"):
            proper = [one for one in clauses if len(set(one)) == len(set(map(abs, one)))]
            write_dimacs(proper if kind == "dsr" else clauses, formula)  # dsr-trim trips over tautologies
            assert is_accepted(formula, proof, kind)
    # Only what repeats exactly may show that a technique acts, or the test would pass by chance.
    counts = result.stats.counts if workers == 1 and mode != "walk" else {}
    return {**counts, "cases_that_split": result.stats.splits > 0, result.stats.status: 1}


def test_random_cases_are_right_and_make_every_technique_act(tmp_path):
    totals = Counter()
    for seed in SEEDS:
        try:
            totals.update(check_case(seed, tmp_path / "proof"))
        except Exception as error:
            raise AssertionError(f"case {seed} failed") from error
    print(dict(totals))
    counters = [*load_node([[1]]).statistics(), *load_lookahead_node([[1, 2]]).statistics()]
    counters += ["symmetry_units", "symmetry_binaries", "lex_constraints", "added_variables", "early_answers"]
    assert [name for name in counters if not totals[name]] == []
    assert totals["cases_that_split"] > len(SEEDS) / 6
    assert min(totals["SAT"], totals["UNSAT"]) > len(SEEDS) / 5
