"""An order of the counted variables in which neighbours share clauses.

A counter then has variables for sums that mean something to the rest of the formula, and search can learn
about them (Reeves, Filipe, Hsu, Martins and Heule).
"""

import heapq
from collections import defaultdict
from itertools import chain

import numpy as np

from treengeling.common.deadline import Poll
from treengeling.formats.constraints.lists import lengths_of, lists_in
from treengeling.formats.constraints.polling import ITEMS_PER_POLL, polled
from treengeling.formats.formula import Formula

MAX_GROUP = 64  # a longer clause or constraint brings no variables close
MAX_PAIRS = 2_000_000  # about a second; beyond it the literals stay in the user's order
SCALE = 1 << 20  # integers, so that every machine gets the same order
MAX_SPREAD_PERCENT = 90  # of the user's order

Groups = list[list[int]]


def closeness_ranks(formula: Formula, poll: Poll) -> dict[int, int]:
    """Empty if the literals are to stay in the user's order, which often means something."""
    assert formula.counted is not None
    lengths = np.concatenate([lengths_of(formula.literals), lengths_of(formula.counted)])
    if np.square(lengths[lengths <= MAX_GROUP]).sum() > MAX_PAIRS:
        return {}
    clauses = [list(map(abs, one)) for one in lists_in(formula.literals, poll) if len(one) <= MAX_GROUP]
    counted = [list(map(abs, one)) for one in lists_in(formula.counted, poll)]
    given = {variable: rank for rank, variable in enumerate(dict.fromkeys(chain.from_iterable(counted)))}
    groups = clauses + [group for group in counted if len(group) <= MAX_GROUP]
    ranks = _greedy_ranks(given, groups, poll)
    return ranks if 100 * _spread(groups, ranks) < MAX_SPREAD_PERCENT * _spread(groups, given) else {}


def _greedy_ranks(counted: dict[int, int], groups: Groups, poll: Poll) -> dict[int, int]:
    """The next variable is the one that shares the most short clauses with those before it."""
    groups_with: dict[int, Groups] = defaultdict(list)
    for group in polled(groups, poll):
        for variable in group:
            groups_with[variable].append(group)
    scores: dict[int, int] = defaultdict(int)
    visited: dict[int, None] = {}
    waiting = [(0, variable) for variable in sorted(counted)]
    while waiting:
        if (variable := heapq.heappop(waiting)[1]) in visited:
            continue
        if len(visited) % ITEMS_PER_POLL == 0:
            poll()
        visited[variable] = None
        neighbours = set()
        for group in groups_with[variable]:
            neighbours.update(group)
            for other in group:
                scores[other] += SCALE // len(group)
        for other in neighbours:
            if other not in visited:
                heapq.heappush(waiting, (-scores[other], other))
    return {variable: rank for rank, variable in enumerate(one for one in visited if one in counted)}


def _spread(groups: Groups, ranks: dict[int, int]) -> int:
    """How far apart the counted variables of a group are, in all."""
    places = ([ranks[variable] for variable in group if variable in ranks] for group in groups)
    return sum(max(one) - min(one) for one in places if one)
