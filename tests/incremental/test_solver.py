"""TREENGELING_DIALOGUES sets the number of random sequences, or names a range as FIRST:END."""

import os
import random
import threading
from collections import Counter

import numpy as np
import pytest
from pysat.formula import CNF

import treengeling as tg
from benchmarks import families
from tests.incremental.dialogue import Dialogue
from tests.support import satisfies
from treengeling.incremental import cores, solve_call
from treengeling.incremental.solve_call import SolveCall

SEEDS = range(*map(int, os.environ.get("TREENGELING_DIALOGUES", "150").split(":")))
ENDLESS = families.uniform_random(3, 600, 3000, 1)


def test_random_sequences_agree_with_cadical(monkeypatch):
    totals = Counter()
    for seed in SEEDS:
        rng, dialogue = random.Random(seed), Dialogue(seed)
        monkeypatch.setattr(solve_call, "SLICE_STEPS", rng.choice((200, 2_000_000)))
        try:
            for _ in range(30):
                rng.choice(Dialogue.CALLS)(dialogue, rng)
        except Exception as error:
            raise AssertionError(f"sequence {seed} failed") from error
        totals += dialogue.counts + Counter(helped=dialogue.solver.accum_stats()["helped_calls"])
    print(dict(totals))
    assert min(totals[name] for name in (True, False, "cores", "restored", "unknown", "units", "helped")) > 10


def test_the_calls_of_pysat_give_its_types():
    with tg.Solver(bootstrap_with=CNF(from_clauses=[[1, 2]])) as solver:
        solver.add_clause(np.array([-1, 3]))
        assert (solver.solve(assumptions=[-3]), solver.get_model(), solver.get_core()) == (
            True,
            [-1, 2, -3],
            None,
        )
        assert (solver.solve([5, -3, -2]), solver.get_model(), sorted(solver.get_core())) == (
            False,
            None,
            [-3, -2],
        )
        assert (solver.nof_vars(), solver.nof_clauses(), solver.get_status()) == (5, 2, False)
        assert solver.append_formula([[-2], [-3]], no_return=False) is False
    with pytest.raises(tg.TreengelingError, match="deleted"):
        solver.solve()


def test_every_model_is_enumerated_once():
    models = list(tg.Solver(families.schur(3, 13)).enum_models())
    assert len(set(map(tuple, models))) == len(models) > 1
    assert sorted(tg.Solver([[1, 2], [3, -3]]).enum_models([3])) == [[-1, 2, 3], [1, -2, 3], [1, 2, 3]]
    assert list(tg.Solver().enum_models()) == [[]]


def test_bad_input_is_named_and_changes_nothing():
    solver = tg.Solver([[1]])
    with pytest.raises(tg.FormulaError, match="clause 2"):
        solver.add_clause([-1, 9, 0])
    with pytest.raises(tg.FormulaError):
        solver.append_formula([[-1], [1.5]])
    with pytest.raises(tg.FormulaError, match="the assumptions"):
        solver.solve([True])
    with pytest.raises(tg.OptionError, match="block"):
        tg.Solver(options={"block": 1})
    assert (solver.solve(), solver.get_model(), solver.nof_clauses()) == (True, [1], 1)


def test_phases_are_tried_first_in_every_call():
    solver = tg.Solver([[1, 2, 3, 4]])
    solver.set_phases([-1, 2, -3, -4])
    solver.solve([1, 3])
    assert (solver.solve(), solver.get_model()) == (True, [-1, 2, -3, -4])


def test_a_frozen_variable_is_not_eliminated_until_it_is_melted():
    solver = tg.Solver(
        [*ENDLESS, [601, 1], [602, 1]], options={"simplify_interval": 10, "simplify_patience": 0}
    )
    solver.conf_budget(300)
    for method in solver.freeze, solver.freeze, solver.melt:
        method(601)
    solver.solve_limited()
    assert [solver._state.node.is_eliminated(variable) for variable in (601, 602)] == [False, True]


def test_learned_clauses_survive_and_an_easy_call_starts_no_thread(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", None)
    solver = tg.Solver([[*clause, -100] for clause in families.van_der_waerden(46, (3, 7))], workers=4)
    assert not solver.solve([100])
    conflicts = solver.accum_stats()["conflicts"]
    assert not solver.clone().solve([100]) and not solver.solve([100])
    assert solver.accum_stats()["conflicts"] == conflicts > 100


@pytest.mark.parametrize("satisfiable", [False, True])
def test_other_workers_decide_a_call_that_is_too_hard_for_one_node(satisfiable):
    """Without inprocessing the node has no chance, and the job's root or local search has an easy time."""
    clauses = families.uniform_random(3, 3000, 12_000, 1) if satisfiable else families.pigeonhole(15, 14)
    solver = tg.Solver(
        [*clauses, [-5000, 5001]], workers=2, options={"simplify": 0, "rephase": 0, "solo_conflicts": 1}
    )
    assert solver.solve([5000]) is satisfiable
    assert satisfies(solver.get_model(), [*clauses, [5001]]) if satisfiable else solver.get_core() == [5000]
    assert solver.solve([5000, -5001]) is False
    assert solver.accum_stats()["helped_calls"] == 1


@pytest.mark.parametrize("workers", [2, 5])
def test_a_call_that_other_workers_refute_has_a_core_of_what_its_cubes_used(monkeypatch, workers):
    """Each half of the space needs an assumption of its own, and the others only touch the formula."""
    hard, idle = families.uniform_random(3, 150, 720, 1), list(range(301, 350))
    clauses = [[*clause, *guard] for clause in hard for guard in ((200, -201), (-200, -202))]
    clauses += [[-one, one - 300, one + 100] for one in idle]
    monkeypatch.setattr(solve_call, "SLICE_STEPS", 1)
    monkeypatch.setattr(cores, "SLICE_STEPS", 3000)
    monkeypatch.setattr(SolveCall, "_start_job", finished_job)
    solver = tg.Solver(clauses, workers=workers, options={"solo_conflicts": 0})
    assert solver.solve([*idle, 201, 202]) is False
    duplicate, interrupted = solver.clone(), solver.clone()
    assert solver.accum_stats()["helped_calls"] == 1
    assert solver.get_core() == [201, 202]
    assert duplicate.add_clause([-201], no_return=False)
    interrupted.interrupt()
    assert duplicate.get_core() == interrupted.get_core() == [*idle, 201, 202]


def finished_job(call, start=SolveCall._start_job):
    job = start(call)
    job.result.result()
    return job


def test_budgets_interrupts_and_callbacks_end_a_call_and_its_workers():
    threads, solver = threading.active_count(), tg.Solver(ENDLESS, workers=2, options={"solo_conflicts": 0})
    solver.conf_budget(500)
    assert solver.solve_limited() is None
    assert 500 <= solver.accum_stats()["conflicts"] < 520
    solver.conf_budget(-1)
    timer = threading.Timer(0.3, solver.interrupt)
    timer.start()
    assert solver.solve_limited(expect_interrupt=True) is solver.solve() is None
    timer.join()
    solver.clear_interrupt()
    solver.set_terminate(iter([False, False, True]).__next__)
    assert solver.solve() is None
    assert threading.active_count() == threads
    assert solver.solve([1, -1]) is False
