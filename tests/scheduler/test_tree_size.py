"""Estimates of a tree's remaining steps, against made-up trees of known size."""

from functools import cache
from itertools import count
from random import Random

from treengeling.scheduler.tree_size import TreeSize


def children_of(size):
    """An uneven tree: one branch fixes a single variable, and the other six."""
    return (size - 1, size - 6) if size > 0 else ()


@cache
def nodes_below(size):
    return 1 + sum(map(nodes_below, children_of(size)))


def explore(seed, slices, root=40):
    """Each slice costs one step. Returns the estimate, and the truth."""
    random, ids = Random(seed), count(1)
    tree, waiting = TreeSize(seed), [(0, root)]
    for _ in range(slices):
        node, size = waiting.pop(random.randrange(len(waiting)))
        children = dict(zip((node, next(ids)), children_of(size), strict=False))
        tree.record(node, 1, children)
        waiting += children.items()
    return tree.remaining_steps(len(waiting), 1), sum(nodes_below(size) for _, size in waiting)


def test_sizes_tell_what_an_uneven_tree_has_left_within_a_factor_of_two():
    for seed in range(5):
        estimate, truth = explore(seed, 5_000)
        assert truth / 2 < estimate < 2 * truth


def test_a_resumed_node_without_a_size_costs_as_much_as_the_others():
    size = TreeSize(0)
    size.record(0, 10, {0: 50, 1: 50})
    assert size.remaining_steps(open_nodes=2, unseen=1) is None
    size.record(0, 10, {})
    assert [size.remaining_steps(open_nodes, unseen=1) for open_nodes in (1, 3)] == [10, 30]
