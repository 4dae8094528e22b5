"""How the steps are divided, against made-up trees of known size."""

import json
from collections import Counter
from statistics import geometric_mean

import pytest

from benchmarks import families
from benchmarks.histories import losses, record, replay
from tests.scheduler.driver import TOP_LEVEL, Run, slices
from tests.support import PROJECT
from treengeling.common.messages import Explain, Finish, Role, Setup
from treengeling.result import Status
from treengeling.scheduler.outlook import Forecaster, Outlook, Shape
from treengeling.scheduler.shares import FLOOR, Claim, divide

AUTO = tuple(Setup(role) for role in (Role.MEMBER, Role.WALKER, *Role) if role is not Role.COUNTER)
SLICE = 1_000_000  # steps of a node that learns clauses


def play(slice_count, closes, lookahead=None, setups=AUTO, formula=None, **policy):
    """`closes` tells from its depth whether a node is refuted. Returns the late shares, and the run."""
    run = Run([0, 0], setups, formula, unsplit_steps=SLICE, lookahead_steps=SLICE, **policy)
    steps = Counter()
    for index in range(slice_count):
        if not run.running or isinstance(run.commands[-1], Finish):
            break
        command = run.running[0]
        if command.role is Role.BRANCH:
            closed = closes(run.depths.get(command.node, 0), command.node)
            run.end(Status.UNSAT if closed else Status.UNKNOWN, steps=SLICE)
        elif command.role is Role.SCOUT:
            run.end(estimates=(lookahead,) * 10) if lookahead else run.end(
                estimates=(1e13,), probe_was_cut=True
            )
        else:
            run.end()
        steps[command.role] += (command.step_limit or SLICE) * (2 * index > slice_count)
    return Counter({role: count / max(steps.total(), 1) for role, count in steps.items()}), run


def never(depth, node):
    return False


def at_depth(limit):
    return lambda depth, node: depth == limit


def test_trees_that_do_not_close_leave_the_cores_to_the_portfolio_but_are_not_starved():
    shares, _ = play(4000, never)
    assert shares[Role.MEMBER] > 0.85
    assert min(shares[Role.BRANCH], shares[Role.SCOUT], shares[Role.WALKER]) > 0


def test_a_cheap_look_ahead_tree_gets_nearly_all():
    shares, run = play(3000, at_depth(20), lookahead=4000 * SLICE)
    assert shares[Role.LOOKAHEAD] > 0.93
    assert shares[Role.MEMBER] > 0
    texts = [command.text for command in run.commands if isinstance(command, Explain)]
    assert texts[-1].startswith("look-ahead is the likeliest to finish soon:")


def test_a_cheaper_learning_tree_takes_the_cores_from_look_ahead():
    shares, _ = play(4000, at_depth(11), lookahead=40_000 * SLICE)
    assert shares[Role.BRANCH] > 0.93


def test_an_estimate_that_rests_on_one_probe_is_doubted():
    def remaining_after(estimates):
        run = Run([0], (Setup(Role.LOOKAHEAD), Setup(Role.SCOUT)))
        run.end(estimates=estimates)
        return run.scheduler.scheduler._claims[Role.LOOKAHEAD].outlook.remaining(0.5)

    even, lopsided = remaining_after((1e9,) * 50), remaining_after((50e9,) + (0,) * 49)
    assert 1e9 <= even < 1.1e9
    assert lopsided > 2.4e9


def test_look_ahead_loses_the_lead_when_it_outlasts_its_estimate():
    _, run = play(20_000, at_depth(10), lookahead=50 * SLICE)
    assert run.commands[-1] == Finish(Status.UNSAT)


@pytest.mark.parametrize("is_doubted", [True, False])
def test_a_tree_that_only_peels_off_easy_cases_does_not_keep_half_the_machine(monkeypatch, is_doubted):
    """The node that splits goes on splitting, and each of its duals is refuted at once."""
    if not is_doubted:
        monkeypatch.setattr("treengeling.scheduler.outlook.MISLEADING", 0)
    splitter = []

    def closes(depth, node):
        splitter.append(node)
        return node != splitter[0]

    shares, run = play(8000, closes)
    assert run.scheduler.tally.progress > 0.99
    assert (shares[Role.BRANCH] < 0.45) == is_doubted


def test_a_uniform_formula_gives_local_search_the_portfolio_s_place():
    shares, _ = play(2000, never, formula={"uniform": True})
    assert shares[Role.WALKER] > 0.85


def test_a_huge_formula_is_not_cloned_for_the_tree_until_it_has_earned_that():
    _, run = play(
        2000, never, setups=(*TOP_LEVEL, Setup(Role.MEMBER)), formula={"variables": 10**6, "clauses": 10**7}
    )
    assert {command.role for command in slices(run.commands)} == {Role.MEMBER}


def test_a_tree_that_always_splits_has_half_the_steps_at_least():
    shares, _ = play(2000, never, setups=TOP_LEVEL, always_splits=True)
    assert shares[Role.BRANCH] >= 0.49


def test_what_the_portfolio_can_not_occupy_goes_to_the_best_of_the_others():
    medians = {Role.MEMBER: 1e6, Role.BRANCH: 1e9, Role.LOOKAHEAD: 1e10}
    claims = {role: Claim(Outlook(0, median, 0.2)) for role, median in medians.items()}
    assert divide(claims)[Role.MEMBER] > 0.99
    shares = divide(claims | {Role.MEMBER: claims[Role.MEMBER]._replace(reach=0.01)})
    assert (shares[Role.MEMBER], sum(shares.values())) == (0.01, pytest.approx(1))
    assert shares[Role.BRANCH] > 0.98


def reported(totals):
    """The outlook of a tree whose estimate of all its steps has been that function of the steps so far."""
    forecaster = Forecaster(Role.BRANCH, Shape())
    for steps in range(100, 10_000, 100):
        forecaster.report(steps, totals(steps) - steps, samples=steps)
    return forecaster.outlook(steps)


def test_a_tree_that_keeps_its_word_draws_to_its_end_and_one_that_is_always_nearly_done_does_not():
    ending, peeling = reported(lambda steps: 10_000), reported(lambda steps: steps + 100)
    assert ending.remaining(0.95) < 2_500 < peeling.remaining(0.5)
    assert peeling.remaining(0.95) > 30 * peeling.remaining(0.05)


def test_an_estimate_that_is_outlived_widens():
    outlook = Outlook(spent=0, median=100, spread=0.2)
    widths = [
        later.remaining(0.95) - later.remaining(0.05)
        for later in (outlook._replace(spent=spent) for spent in (100, 400, 1600))
    ]
    assert 3 * widths[0] < widths[1] < widths[2] / 3


@pytest.mark.parametrize(
    ("constant", "value", "is_good"),
    [
        ("shares.FLOOR", FLOOR, True),
        ("shares.SHARPNESS", 1, False),
        ("outlook.DRIFT_MEMORY", 1e6, False),
        ("outlook.LATE", 1e6, False),
    ],
)
def test_recorded_runs_lose_little_against_their_best_approach(monkeypatch, constant, value, is_good):
    """The other cases take a part out of the rule, and show that the bounds would notice."""
    monkeypatch.setattr(f"treengeling.scheduler.{constant}", value)
    ratios = losses(json.loads((PROJECT / "tests/fixtures/histories.json").read_text())).values()
    assert (geometric_mean(ratios) < 1.24 and max(ratios) < 2.1) == is_good


def test_a_recorded_history_can_be_replayed(tmp_path):
    families.write_dimacs(families.uniform_random(3, 220, 1000, 1), tmp_path / "f.cnf")
    formula = {}
    for role in Role.MEMBER, Role.LOOKAHEAD:
        formula |= record(tmp_path / "f.cnf", role, 60)
    (_, remaining, _), *_ = formula["LOOKAHEAD"]["reports"]
    assert formula["LOOKAHEAD"]["end"] / 5 < remaining < 5 * formula["LOOKAHEAD"]["end"]
    assert replay(formula)[Role.LOOKAHEAD] > 0
