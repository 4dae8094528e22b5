"""Estimates of a tree's remaining steps, against made-up trees of known size."""

import math
from functools import cache
from itertools import count
from random import Random

from treengeling.scheduler.forecast import ByDepth, BySize


def children_of(size):
    """An uneven tree: one branch fixes a single variable, and the other six."""
    return (size - 1, size - 6) if size > 0 else ()


@cache
def nodes_below(size):
    return 1 + sum(map(nodes_below, children_of(size)))


def explore(seed, slices, root=40):
    """Each slice costs one step. Returns both estimates, and the truth."""
    random, ids = Random(seed), count(1)
    by_depth, by_size, waiting = ByDepth((), [0]), BySize(seed), [(0, 0, root)]
    for _ in range(slices):
        node, depth, size = waiting.pop(random.randrange(len(waiting)))
        children = dict(zip((node, next(ids)), children_of(size), strict=False))
        by_depth.record(depth, 1, closed=not children, split=bool(children))
        by_size.record(node, 1, children)
        waiting += [(child, depth + 1, its) for child, its in children.items()]
    truth = sum(nodes_below(size) for *_, size in waiting)
    return by_depth.remaining_steps(1), by_size.remaining_steps(len(waiting), 1), truth


def test_sizes_tell_what_an_uneven_tree_has_left_within_a_factor_of_two():
    for seed in range(5):
        _, by_size, truth = explore(seed, 5_000)
        assert truth / 2 < by_size < 2 * truth


def test_depths_tell_exactly_what_an_even_tree_has_left_after_one_dive():
    forecast = ByDepth((), [0])
    for depth in range(6):
        forecast.record(depth, 10, closed=depth == 5, split=depth < 5)
    assert forecast.remaining_steps(unseen=1_000) == 10 * (63 - 6)


def test_sizes_give_no_estimate_while_a_resumed_node_has_none():
    forecast = BySize(0)
    forecast.record(0, 10, {0: 50, 1: 50})
    forecast.record(0, 10, {})
    assert forecast.remaining_steps(open_nodes=1, unseen=40) < math.inf
    assert forecast.remaining_steps(open_nodes=2, unseen=40) == math.inf
