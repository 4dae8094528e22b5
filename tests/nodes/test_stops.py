"""A stop may cut any pass over the formula short. The node then goes on as if nothing had happened."""

import random
import time
from contextlib import contextmanager
from threading import Event, Thread

import pytest

import treengeling as tg
from benchmarks import families
from tests.random_cases import random_case
from tests.support import check_answer, is_satisfiable, satisfies
from treengeling import Status
from treengeling.common.settings import Settings
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.formats.load import load_formula

SATISFIABLE = families.uniform_random(3, 60, 200, 1)
REFUTABLE = families.multiplier_miter(3, 3)


def stoppable_node(formula, stop, **options):
    return Node.load(load_formula(formula).literals, Settings(options=options).core_options(), 0, True, stop)


@contextmanager
def flickering(set_flag, clear_flag):
    """Another thread sets and clears the flag, at moments that differ from run to run."""
    done = Event()

    def flicker():
        while not done.wait(0.0001):
            set_flag()
            time.sleep(0)
            clear_flag()

    thread = Thread(target=flicker)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.mark.parametrize("formula", [SATISFIABLE, REFUTABLE], ids=["satisfiable", "refutable"])
def test_a_node_that_was_stopped_in_a_pass_answers_nothing_until_the_flag_is_cleared(formula):
    stop = StopFlag()
    node = stoppable_node(formula, stop)
    stop.set()
    node.shape()
    assert not node.try_trivial_assignments()
    assert not node.simplify()
    assert node.search() == Status.UNKNOWN
    stop.clear()
    check_answer(node, node.search(), formula)


def test_a_walker_that_was_stopped_while_it_was_built_is_built_again():
    stop = StopFlag()
    node = stoppable_node(SATISFIABLE, stop)
    stop.set()
    assert not node.walk(10**6)
    stop.clear()
    assert node.walk(10**6)
    check_answer(node, Status.SAT, SATISFIABLE)


def test_a_node_that_was_stopped_while_loading_never_answers():
    stop = StopFlag()
    stop.set()
    node = stoppable_node(REFUTABLE, stop)
    stop.clear()
    assert not node.try_trivial_assignments()
    assert not node.walk(1000)
    assert node.search() == Status.UNKNOWN


def test_stops_at_any_moment_leave_answers_and_proofs_right():
    for seed in range(100):
        formula, options, _ = random_case(seed)
        stop = StopFlag()
        node = stoppable_node(formula, stop, **options)
        with flickering(stop.set, stop.clear):
            for _ in range(10):
                node.simplify()
            while not (status := node.search()):
                pass
        check_answer(node, status, formula)


def test_an_interrupted_solver_takes_more_clauses_and_assumptions():
    rng = random.Random(0)
    formula = families.random_circuit(200, 2000, 0)
    options = {"simplify_interval": 1, "simplify_patience": 0, "reduce_interval": 1}
    solver = tg.Solver(bootstrap_with=formula, workers=1, options=options)

    def literals(count):
        return [rng.choice((-1, 1)) * variable for variable in rng.sample(range(1, 2201), count)]

    with flickering(solver.interrupt, solver.clear_interrupt):
        for _ in range(40):
            formula.append(literals(3))
            solver.add_clause(formula[-1])
            solver.solve(literals(8))
    for _ in range(10):
        assumptions = literals(8)
        asked = formula + [[literal] for literal in assumptions]
        assert solver.solve(assumptions) == is_satisfiable(asked)
        assert not solver.get_status() or satisfies(solver.get_model(), asked)
