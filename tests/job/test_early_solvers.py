"""Whole jobs whose answer comes from a solver of the input as it was read."""

import time

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import is_accepted, is_verified, join_folder, satisfies
from tests.unreliable import Unreliable, solve_on
from treengeling.job.root import Root

AT_ONCE = {"early_steps": 0, "lucky": 0}
REFUTABLE = families.uniform_random(3, 90, 460, 1)
SATISFIABLE = families.uniform_random(3, 120, 470, 1)
HARDER = families.multiplier_miter(5, 5)


@pytest.fixture
def endless_root(monkeypatch):
    """It works until it is stopped, and takes ever more steps."""

    def simplify(root, after_round):
        while not root._stop.is_set():
            root.rounds += 1
            after_round()
            time.sleep(0.001)
        return tg.Status.UNKNOWN

    monkeypatch.setattr(Root, "simplify", simplify)
    monkeypatch.setattr(Root, "steps", property(lambda root: 100_000 * root.rounds))


def is_early(result):
    return result.stats.counts.get("early_answers") == 1


@pytest.mark.parametrize("workers", [1, 2, 4])
def test_they_answer_while_the_root_works(endless_root, workers):
    refuted, solved = (tg.solve(one, workers=workers, options=AT_ONCE) for one in (REFUTABLE, SATISFIABLE))
    assert refuted.status is tg.Status.UNSAT and satisfies(solved.model, SATISFIABLE)
    assert is_early(refuted) and is_early(solved)


@pytest.mark.parametrize("options", [{"early": 0, "early_steps": 0}, {"early_steps": 2**31 - 1}])
def test_without_them_the_job_waits_for_the_root(endless_root, options):
    result = tg.solve(REFUTABLE, workers=2, options=options, timeout=0.3)
    assert result.status is tg.Status.UNKNOWN and result.stats.conflicts == 0


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("kind", ["binary", "text", "dsr", "lrat"])
def test_the_winner_s_proof_is_the_file(endless_root, tmp_path, workers, kind):
    proof, formula = tmp_path / "proof", tmp_path / "formula.cnf"
    families.write_dimacs(HARDER, formula)
    result = tg.solve(HARDER, workers=workers, options=AT_ONCE, proof=proof, proof_format=kind)
    assert is_early(result) and is_accepted(formula, proof, kind)


def test_the_winner_s_proof_fills_a_folder(endless_root, tmp_path):
    result = tg.solve(HARDER, workers=3, options=AT_ONCE, proof_dir=tmp_path / "pieces")
    assert is_early(result) and result.stats.certified
    assert is_verified(HARDER, join_folder(HARDER, tmp_path / "pieces", tmp_path / "proof"))


def test_their_answer_and_proof_are_in_the_checkpoint(endless_root, tmp_path):
    files = {"checkpoint": tmp_path / "checkpoint", "proof": tmp_path / "proof"}
    assert is_early(tg.solve(REFUTABLE, workers=2, options=AT_ONCE, **files))
    again = tg.solve(REFUTABLE, workers=2, options={"early": 0}, **files)
    assert again.status is tg.Status.UNSAT and again.stats.resumed and is_verified(REFUTABLE, files["proof"])


@pytest.mark.parametrize("workers", [1, 2])
def test_the_job_goes_on_if_only_the_simplified_formula_fits_into_a_node(workers):
    chain = [[-index, index + 1] for index in range(1000, 60_000)]
    result = tg.solve(HARDER + chain, workers=workers, options=AT_ONCE | {"node_memory": 6})
    assert result.status is tg.Status.UNSAT and not is_early(result)


@pytest.mark.parametrize("seed", range(4))
def test_their_proof_survives_hosts_that_die(endless_root, tmp_path, seed):
    options = AT_ONCE | {"portfolio_steps": 2000}
    executor = Unreliable(seed, hosts=3, fault_rate=0.5)
    result = solve_on(executor, HARDER, options=options, proof=tmp_path / "proof")
    assert is_early(result) and result.stats.rebuilt_nodes and is_verified(HARDER, tmp_path / "proof")


def test_they_run_on_ray(endless_root, tmp_path):
    result = tg.solve(HARDER, ray="local", workers=2, options=AT_ONCE, proof=tmp_path / "proof")
    assert is_early(result) and is_verified(HARDER, tmp_path / "proof")


def test_one_worker_repeats_exactly_though_it_takes_turns():
    first, second, without = (
        tg.solve(HARDER, workers=1, options=AT_ONCE | {"early": early}).stats.counts for early in (1, 1, 0)
    )
    assert first == second != without
