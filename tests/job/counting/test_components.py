"""Counts that no search could reach by visiting the models. TREENGELING_LARGE_COUNTS sets the random ones."""

import io
import os
import random
import shutil
from collections import Counter
from itertools import count

import pyganak
import pytest

import treengeling as tg
from benchmarks import families
from tests.job.counting.test_ways_in import FIXTURES
from tests.random_cases import random_options
from treengeling.common.messages import Path, Role, RunSlice
from treengeling.common.settings import Settings
from treengeling.core.counter_node import ComponentCache
from treengeling.core.pooled import StopFlag
from treengeling.formats.constraints.encodings import parity
from treengeling.formats.load import load_formula
from treengeling.job.checkpoints.contents import Part
from treengeling.job.counting.count_question import CountQuestion
from treengeling.job.counting.parts import space_of
from treengeling.job.job import Job
from treengeling.worker import counter

SEEDS = range(*map(int, os.environ.get("TREENGELING_LARGE_COUNTS", "12").split(":")))
GRID, GRID_SETS = families.independent_sets(10, 10), 2_030_049_051_145_980_050  # OEIS A006506


def counted(clauses, project=None, **settings):
    return Job(clauses, Settings(timeout=60, **settings), CountQuestion(project)).run()


def fibonacci(index):
    low, high = 0, 1
    for _ in range(index):
        low, high = high, low + high
    return low


@pytest.mark.parametrize("workers", [1, 3])
def test_published_counts_of_grids_are_met(workers):
    assert tg.count(GRID, workers=workers) == GRID_SETS
    assert tg.count(families.domino_tilings(8, 8), workers=workers) == 12_988_816


@pytest.mark.parametrize(
    ("formula", "closed_form"),
    [
        (lambda size: families.independent_sets(1, size), lambda size: fibonacci(size + 2)),
        (lambda size: [[-one, one + 1] for one in range(1, size)], lambda size: size + 1),
        (lambda size: [range(1, size + 1)], lambda size: 2**size - 1),
    ],
    ids=["path", "implications", "clause"],
)
def test_chains_and_long_clauses_take_nearly_linear_work(formula, closed_form):
    short, long = (counted(formula(size), workers=1) for size in (2_000, 20_000))
    assert (short.count, long.count) == (closed_form(2_000), closed_form(20_000))
    assert long.stats.counts["steps"] < 25 * short.stats.counts["steps"]


def test_a_long_clause_may_have_hidden_variables():
    for implied, expected in ([1], 2**600 - 1), ([1, -1], 2**600):
        clauses = [range(1, 604), [-601, 1], [-602, 2], [-603, *implied], [-603, -602]]
        assert tg.count(clauses, project=range(1, 601), options={"root_rounds": 0}) == expected


def rank_of(rows):
    basis = []
    for row in rows:
        for other in basis:
            row = min(row, row ^ other)
        basis += [row] * (row > 0)
    return len(basis)


@pytest.mark.parametrize("length", [3, 5, 40])
@pytest.mark.parametrize("shown", [300, 200])
def test_a_linear_system_is_counted_by_its_rank(length, shown):
    rng, fresh = random.Random(length), count(301)
    rows = [rng.sample(range(1, 301), length) for _ in range(200)]
    masks = [sum(1 << one - 1 for one in row) for row in rows]
    expected = 2 ** (shown - rank_of(masks) + rank_of(mask >> shown for mask in masks))
    lines = "".join("x" + " ".join(map(str, [-row[0], *row[1:], 0])) + "\n" for row in rows)
    clauses = [clause for row in rows for clause in parity(row, False, fresh.__next__)]
    for formula in io.StringIO(f"p cnf 300 200\n{lines}"), [*clauses, [300, -300]]:
        result = counted(formula, range(1, shown + 1))
        assert (result.count, result.stats.counts.get("components", 0)) == (expected, 0)


def test_an_unsatisfiable_formula_gets_the_whole_solver():
    result = counted(families.pigeonhole(30), workers=2)
    assert (result.count, result.stats.counts.get("components", 0)) == (0, 0)


def test_the_search_for_a_first_model_is_resumed(tmp_path):
    hard = families.uniform_random(3, 600, 3000, 1)
    first = Job(hard, Settings(timeout=1, checkpoint=tmp_path), CountQuestion()).run()
    second = Job(hard, Settings(timeout=1, checkpoint=tmp_path), CountQuestion()).run()
    assert (first.count, first.stats.resumed, second.stats.resumed) == (None, False, True)


def test_a_checkpoint_of_format_6_resumes(tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoint-6", tmp_path / "copy")
    result = counted(folder / "formula.cnf", checkpoint=folder)
    assert (result.count, result.stats.resumed) == (0, True)


def count_with(cache, clauses):
    formula, stop = load_formula(clauses), StopFlag()
    part = Part(formula.literals, formula.variables, formula.variables)
    one = counter.Counter(space_of(part, Settings(), stop), cache, stop)
    one.enter(Path())
    return one.run(RunSlice(0, 0, Role.COUNTER, step_limit=10**10))


def test_the_cache_is_shared_and_stays_within_its_limit():
    roomy, tight = ComponentCache(1 << 30), ComponentCache(limit := 100_000)
    first, second, cramped = (count_with(cache, GRID) for cache in (roomy, roomy, tight))
    assert first.found == second.found == cramped.found == GRID_SETS
    assert second.counts["cache_hits"] == second.counts["components"] == 1
    assert limit / 2 < tight.memory <= limit < roomy.memory


def banded_case(seed):
    """Clauses and gates between near variables, so that a tree decomposition is narrow; and a projection."""
    rng = random.Random(seed)
    part_shown = rng.choice((1, 1, 0.9, 0.5, 0.2))
    variables, band, clauses = rng.randint(40, 250 if part_shown > 0.5 else 90), rng.randint(5, 16), []

    def near(centre, size):
        window = range(max(centre - band, 1), min(centre + band // 2, variables) + 1)
        return [rng.choice((-1, 1)) * one for one in rng.sample(window, min(size, len(window)))]

    planted = {rng.choice((-1, 1)) * one for one in range(1, variables + 1)}
    for _ in range(int(variables * rng.uniform(0.5, 4))):
        group = [near(rng.randint(1, variables), rng.choices((2, 3, 4, 6), (2, 20, 4, 1))[0])]
        output, *inputs = group[0]
        if (kind := rng.random()) < 0.1:
            group = [[output, *(-one for one in inputs)], *([-output, one] for one in inputs)]
        elif kind < 0.15:
            group = list(parity(group[0][:4], True, None))
        clauses += group if all(planted.intersection(clause) for clause in group) else []
    shown = rng.sample(range(1, variables + 1), int(variables * part_shown))
    return [*clauses, [variables, -variables]], shown, rng


def test_larger_counts_agree_with_ganak():
    totals = Counter()
    for seed in SEEDS:
        clauses, shown, rng = banded_case(seed)
        peer = pyganak.Counter()
        peer.add_clauses(clauses)
        peer.set_sampling_set(shown)
        options = random_options(rng) if seed % 2 else {"root_rounds": rng.choice((0, 10))}
        options |= {"count_cache": rng.choice((500, 100_000)), "count_width": 100}
        options["lookahead_steps"] = rng.choice((3_000, 100_000))
        result = counted(clauses, shown, workers=rng.randint(1, 3), options=options, seed=seed)
        assert result.count == peer.count(), seed
        totals.update(result.stats.counts, splits=result.stats.splits)
    assert all(totals[name] for name in ("cache_hits", "conflicts", "splits", "eliminated_variables"))
