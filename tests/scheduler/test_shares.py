"""How the steps are divided, against made-up trees of known size."""

from collections import Counter
from itertools import chain, repeat

from tests.scheduler.driver import TOP_LEVEL, Run, slices
from treengeling.common.messages import Explain, Finish, Role, Setup
from treengeling.result import Status
from treengeling.scheduler.overruns import Overruns

AUTO = tuple(Setup(role) for role in (Role.MEMBER, Role.WALKER, *Role))
SLICE = 100_000  # steps of a node that learns clauses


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
                estimates=(1e6,), probe_was_cut=True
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
    assert texts[0].startswith("no tree has an end in sight")
    assert texts[-1].startswith("look-ahead has the nearest end:")


def test_a_cheaper_learning_tree_takes_the_cores_from_look_ahead():
    shares, _ = play(4000, at_depth(11), lookahead=40_000 * SLICE)
    assert shares[Role.BRANCH] > 0.93


def test_an_estimate_that_rests_on_one_probe_is_doubted():
    def remaining_after(estimates):
        run = Run([0], (Setup(Role.LOOKAHEAD), Setup(Role.SCOUT)))
        run.end(estimates=estimates)
        return run.scheduler.scheduler._shares.remaining[Role.LOOKAHEAD]

    even, lopsided = remaining_after((1e9,) * 50), remaining_after((50e9,) + (0,) * 49)
    assert 1e9 <= even < 1.01e9
    assert lopsided > 5e9


def test_look_ahead_loses_the_lead_when_it_outlasts_its_estimate():
    _, run = play(20_000, at_depth(10), lookahead=50 * SLICE)
    assert run.commands[-1] == Finish(Status.UNSAT)


def test_the_portfolio_s_budget_grows_where_learning_beats_look_ahead_by_far():
    near, far = (play(4000, at_depth(11), lookahead=size * SLICE)[0] for size in (4e4, 4e9))
    assert near[Role.MEMBER] < 0.05 < 0.5 < far[Role.MEMBER]


def test_a_tree_that_only_peels_off_easy_cases_does_not_keep_half_the_machine():
    """The node that splits goes on splitting, and each of its duals is refuted at once."""
    splitter = []

    def closes(depth, node):
        splitter.append(node)
        return node != splitter[0]

    shares, run = play(4000, closes)
    assert run.scheduler.tally.progress > 0.99
    assert shares[Role.BRANCH] < 0.3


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


def test_a_tree_that_was_underrated_is_believed_as_it_draws_to_its_end():
    ending, peeling = Overruns(), Overruns()
    for steps in range(200, 3600, 10):
        ending.record(steps, min(1200, 3700 - steps))
        peeling.record(steps, 1200)
    assert ending.least_remaining() < 600 < 4000 < peeling.least_remaining()


def test_look_ahead_is_probed_until_its_doubt_no_longer_withholds_the_lead():
    """One large probe among the first makes it look dearer than the learning tree, which has 8,191 nodes."""
    probes = chain([150_000 * SLICE], repeat(1000 * SLICE))
    run = Run([0, 0], AUTO, unsplit_steps=SLICE, lookahead_steps=SLICE)
    for _ in range(1000):
        command = run.running[0]
        if command.role is Role.BRANCH:
            run.end(Status.UNSAT if run.depths.get(command.node) == 12 else Status.UNKNOWN, steps=SLICE)
        else:
            run.end(estimates=(next(probes),) if command.role is Role.SCOUT else (), steps=SLICE // 2)
    assert run.scheduler.scheduler._shares.leader.role is Role.LOOKAHEAD
