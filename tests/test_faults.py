"""Hosts that die and runs that stop, at seeded moments. TREENGELING_FAULT_CASES sets how many."""

import os
from collections import Counter

import pytest

import treengeling as tg
from benchmarks import families
from tests.random_cases import random_case
from tests.support import EAGER, is_satisfiable, is_verified, satisfies
from tests.unreliable import Unreliable, solve_on
from treengeling.common.messages import ExportNode, Role, RunSlice

SEEDS = range(*map(int, os.environ.get("TREENGELING_FAULT_CASES", "120").split(":")))
MODES = ("tree", "tree", "lookahead", "lookahead", "portfolio", "auto")
WAERDEN = families.van_der_waerden(58, (3, 8))


def random_wish(rng, folder):
    file = {"proof": folder / "proof", "proof_format": rng.choice(("binary", "text", "dsr", "lrat"))}
    folder.mkdir()
    return rng.choice(({}, file, {"certify": True}, {"proof_dir": folder / "pieces"}))


def check(result, clauses, wish):
    assert result.status is (tg.Status.SAT if is_satisfiable(clauses) else tg.Status.UNSAT)
    if result.model is not None:
        assert satisfies(result.model, clauses)
    elif proof := wish.get("proof") or wish.get("proof_dir"):
        assert is_verified(clauses, proof)
    else:
        assert result.stats.certified == bool(wish)


def run_cases(case):
    totals = Counter()
    for seed in SEEDS:
        try:
            totals.update(case(seed))
        except Exception as error:
            raise AssertionError(f"case {seed} failed") from error
    print(dict(totals))
    return totals


def test_lost_hosts_and_late_replies_leave_every_answer_and_lemma_right(tmp_path):
    def case(seed):
        clauses, options, rng = random_case(seed)
        executor, wish = Unreliable(seed, rng.randint(1, 3), 0.3), random_wish(rng, tmp_path / str(seed))
        result = solve_on(executor, clauses, mode=rng.choice(MODES), options=options, timeout=60, **wish)
        check(result, clauses, wish)
        built = [command for command in executor.commands if isinstance(command, RunSlice) and command.setup]
        return {
            "late replies": executor.late_replies,
            "cubes": sum(command.role is Role.BRANCH and bool(command.cube) for command in built),
            "paths": sum(command.path is not None for command in built),
            "backup": sum(bool(command.backup) for command in built),
        }

    assert min(run_cases(case).values()) > 0


def test_a_large_pool_that_loses_hosts_gives_right_answers_and_proofs(tmp_path, monkeypatch):
    """Its duals travel as snapshots, and its members send only their best clauses."""
    monkeypatch.setattr("treengeling.scheduler.portfolio.export_limit", lambda members: 8)
    monkeypatch.setattr("treengeling.scheduler.clause_logs.MAX_BATCHES_AT_ONCE", 2)

    def case(seed):
        if seed % 2:
            return {}
        clauses, options, rng = random_case(seed)
        executor, wish = Unreliable(seed, rng.randint(12, 40), 0.1), random_wish(rng, tmp_path / str(seed))
        check(
            solve_on(executor, clauses, mode=rng.choice(MODES), options=options, timeout=60, **wish),
            clauses,
            wish,
        )
        return {
            "moved": sum(isinstance(command, ExportNode) for command in executor.commands),
            "shared": sum(len(getattr(command, "shared", ())) for command in executor.commands),
        }

    assert min(run_cases(case).values()) > 0


def test_interrupted_runs_resume_in_any_mode_to_the_right_answer_and_a_valid_proof(tmp_path):
    def case(seed):
        clauses, options, rng = random_case(seed)
        wish = random_wish(rng, tmp_path / str(seed))
        run = wish | {
            "options": options,
            "checkpoint": tmp_path / str(seed),
            "mode": rng.choice(MODES),
            "timeout": 60,
        }
        for stop_after in (rng.randint(1, 10), rng.randint(0, 30), rng.randint(1, 100), None):
            result = solve_on(Unreliable(seed, rng.randint(1, 3), 0.1, stop_after), clauses, **run)
            if result.status:
                break
            run["mode"] = rng.choice((run["mode"], run["mode"], rng.choice(MODES)))
        check(result, clauses, wish)
        return {result.status.name: result.stats.resumed}

    totals = run_cases(case)
    assert min(totals["SAT"], totals["UNSAT"]) > len(SEEDS) / 20


def test_a_node_that_keeps_killing_its_workers_fails_the_job():
    executor = Unreliable(0, kills=lambda command: isinstance(command, RunSlice) and command.node == 3)
    with pytest.raises(
        tg.ClusterError, match=r"5 workers died while they ran the same solver \(tree\).*made to"
    ):
        solve_on(executor, WAERDEN, mode="tree", options=EAGER)
    assert len(executor.dead) == 5


def test_a_solver_that_crashes_now_and_then_is_not_rebuilt_for_ever():
    slices = iter(range(1, 10**6))
    executor = Unreliable(0, hosts=1, kills=lambda command: next(slices) % 3 == 0)
    with pytest.raises(tg.ClusterError, match="portfolio"):
        solve_on(
            executor,
            families.pigeonhole(12, 11),
            mode="portfolio",
            options={"symmetry": 0, "cardinality": 0, "portfolio_steps": 999},
        )


def test_lost_machines_do_not_add_up_to_a_failure():
    executor = Unreliable(1, hosts=1, fault_rate=1.0)
    result = solve_on(executor, WAERDEN, mode="lookahead", options={"lookahead_steps": 1000})
    assert result.status is tg.Status.UNSAT
    assert result.stats.lost_workers > 5
