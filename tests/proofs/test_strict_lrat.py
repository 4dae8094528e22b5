"""Our LRAT passes a checker that takes clauses as they are written, whatever the input repeats.

The long form also runs that checker:

    TREENGELING_LRAT_CASES=500 TREENGELING_LRAT_CHECKER=cake_lpr pytest -s tests/proofs/test_strict_lrat.py
"""

import io
import os
import random
from collections import Counter

import pytest

import treengeling as tg
from benchmarks import families
from benchmarks.families.clauses import highest_variable
from tests.proofs.checker import proofs
from tests.proofs.strict_lrat import Rejected, replay
from tests.random_cases import random_formula, random_options
from tests.support import is_accepted, is_satisfiable, run_command

CASES = int(os.environ.get("TREENGELING_LRAT_CASES", "40"))
REPEATING = [[1, 1, 2], [-1, 2], [1, -2], [-1, -2]]
# What earlier releases wrote for it.
EARLIER_PROOF = b"5 2 0 1 2 0\n5 d 1 2 0\n6 0 5 3 4 0\n"


def untidy_case(rng):
    """An unsatisfiable formula with repeated literals, repeated clauses and tautologies."""
    while is_satisfiable(clauses := random_formula(rng)):
        pass
    clauses, share = [list(clause) for clause in clauses], rng.choice((0.05, 0.3, 1))
    proper = [clause for clause in clauses if clause] or [[1]]
    for _ in range(rng.randint(1, 10)):
        clauses.append(list(rng.choice(proper)))
        clauses.append([*(clause := rng.choice(proper)), -rng.choice(clause)])
    for clause in clauses:
        if clause and (rng.random() < share or clause is clauses[-1]):
            clause += rng.choices(clause, k=rng.randint(1, 3))
            rng.shuffle(clause)
    rng.shuffle(clauses)
    return clauses


def require_acceptance(clauses, formula_file, proof):
    """Returns the lemmas."""
    lemmas = replay(clauses, proof.read_bytes())
    assert is_accepted(formula_file, proof, "lrat")
    assert tg.check(clauses, proof).caveat is None
    return lemmas


def convert_in_every_way(seed, folder):
    """Returns which techniques the proof of `--proof` needed."""
    rng = random.Random(seed)
    clauses, formula = untidy_case(rng), folder / "f.cnf"
    families.write_dimacs(clauses, formula)
    options = (random_options(rng) if seed % 4 else {}) | {"symmetry": 0, "check": 0}
    run = {"workers": 1, "mode": rng.choice(("auto", "tree", "tree", "lookahead", "portfolio"))}
    run |= {"options": options, "seed": seed}
    is_binary = rng.random() < 0.5

    kind = "lrat" if is_binary else "lrat-text"
    stats = tg.solve(formula, proof=folder / "direct", proof_format=kind, **run).stats
    lemmas = require_acceptance(clauses, formula, folder / "direct")
    tg.solve(formula, proof=folder / "drat", **run)
    tg.solve(formula, proof_dir=folder / "pieces", **run)
    for source in "drat", "pieces":
        tg.check(formula, folder / source, lrat=folder / f"{source}.lrat", binary=not is_binary, workers=1)
        require_acceptance(clauses, formula, folder / f"{source}.lrat")

    highest = highest_variable(clauses)
    needed = {
        "search": stats.conflicts,
        "splitting": stats.splits,
        "elimination": stats.counts.get("eliminated_variables"),
        "new variables": any(abs(literal) > highest for lemma in lemmas for literal in lemma),
    }
    return [name for name, count in needed.items() if count]


def test_lrat_of_untidy_formulas_passes_from_solving_and_from_converting(tmp_path):
    needs = Counter()
    for seed in range(CASES):
        (folder := tmp_path / str(seed)).mkdir()
        try:
            needs.update(convert_in_every_way(seed, folder))
        except Exception as error:
            raise AssertionError(f"seed {seed}, in {folder}") from error
    print(f"{CASES} formulas, {3 * CASES} proofs; with {dict(needs)}")
    assert needs.keys() == {"search", "splitting", "elimination", "new variables"}


@pytest.mark.parametrize("kind", ["lrat", "lrat-text"])
@pytest.mark.parametrize(
    "clauses",
    [
        REPEATING,
        [[]],
        [[1, -1], [2, 2], [], []],
        [[1, 1], [-1, -1, -1]],
        [[1, 1], [1, 1], [-1, 2, -1, 2], [2, -2, 2], [-2, -2], [3]],
        [[2, 1, 2], [-1, 2, 2], [1, -2, 1], [-1, -2, -1]],
    ],
    ids=str,
)
def test_lrat_of_a_degenerate_formula_passes(tmp_path, clauses, kind):
    families.write_dimacs(clauses, tmp_path / "f.cnf")
    tg.solve(clauses, workers=1, proof=tmp_path / "proof", proof_format=kind)
    require_acceptance(clauses, tmp_path / "f.cnf", tmp_path / "proof")


def test_lrat_passes_that_is_made_from_random_drat_with_repeats_and_rat_steps(tmp_path):
    converted = 0
    for seed in range(3 * CASES):
        rng = random.Random(seed)
        clauses, lemmas = proofs.random_formula(rng), []
        if is_satisfiable(clauses):
            continue
        model = proofs.NaiveChecker(clauses)
        while not model.refuted:
            kind, clause = proofs.random_record(rng, model)
            if kind == "a" and model.allows(kind, clause):
                model.apply(kind, clause)
                lemmas.append((kind, clause))
        families.write_dimacs(clauses, tmp_path / "f.cnf")
        tg.check(clauses, io.BytesIO(proofs.as_text(lemmas)), lrat=tmp_path / "lrat", binary=seed % 2 == 1)
        require_acceptance(clauses, tmp_path / "f.cnf", tmp_path / "lrat")
        converted += 1
    assert converted > CASES / 2


def test_the_replay_rejects_what_earlier_releases_wrote_and_only_for_the_repeat():
    with pytest.raises(Rejected, match=r"hint 1 leaves \[1, 1\]"):
        replay(REPEATING, EARLIER_PROOF)
    assert replay([[1, 2], *REPEATING[1:]], EARLIER_PROOF) == [[2], []]


@pytest.mark.parametrize(
    ("proof", "cause"),
    [
        (b"5 2 0 2 0\n6 0 5 3 4 0\n", "candidate 3 .* is not named"),
        (b"5 3 0 0\n6 -3 0 -5 0\n", "is not refuted"),
        (b"5 0 0\n", "no conflict"),
        (b"5 2 0 2 1 0\n", "empty clause is missing"),
    ],
)
def test_the_replay_rejects_wrong_proofs(proof, cause):
    with pytest.raises(Rejected, match=cause):
        replay(REPEATING, proof)


def test_a_proof_of_an_earlier_release_is_verified_with_a_word_on_cake_lpr(tmp_path):
    families.write_dimacs(REPEATING, tmp_path / "f.cnf")
    (tmp_path / "f.lrat").write_bytes(EARLIER_PROOF)
    done = run_command("check", "f.cnf", "f.lrat", cwd=tmp_path)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "s VERIFIED")
    assert "\nc cake_lpr rejects this file: a hint of lemma 5 " in done.stdout


@pytest.mark.parametrize(
    ("proof", "caveat"),
    [
        (b"5 2 0 2 1 0\n6 0 5 3 4 0\n", None),  # the repeated literal is false by then
        (b"5 2 1 1 0 1 0\n6 2 0 5 2 0\n7 0 6 3 4 0\n", "a hint of lemma 6"),
        (b"5 2 2 0 2 1 0\n6 0 5 3 4 0\n", "lemma 5 repeats its first literal"),
    ],
)
def test_only_a_repeat_that_matters_to_cake_lpr_gets_a_caveat(tmp_path, proof, caveat):
    (tmp_path / "f.lrat").write_bytes(proof)
    found = tg.check(REPEATING, tmp_path / "f.lrat").caveat
    assert found is None if caveat is None else caveat in found
