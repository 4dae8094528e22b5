"""The clauses by which a proof folder says that some cube holds."""

import random
from collections import Counter
from itertools import product

import numpy as np

from tests.support import satisfies
from treengeling.proofs.checker.clauses import each_clause
from treengeling.proofs.checker.cubes import exclusions_of


def random_paths(rng, depth):
    if not depth or rng.random() < 0.2:
        return [[]] * rng.choice((0, 1, 1, 2))
    variable = rng.randint(1, 5)
    paths = [[sign * variable, *path] for sign in (1, -1) for path in random_paths(rng, depth - 1)]
    return paths + [[rng.randint(1, 5)]] * (rng.random() < 0.1) + [[]] * (rng.random() < 0.05)


def test_exclusions_hold_exactly_where_some_cube_does():
    outcomes = Counter()
    for seed in range(300):
        cubes = random_paths(random.Random(seed), 4)
        exclusions = exclusions_of(np.array([one for cube in cubes for one in (*cube, 0)], np.int32))
        outcomes[exclusions is None] += 1
        if exclusions is not None:
            for model in product(*((-one, one) for one in range(1, 6))):
                is_in_cube = any(set(cube) <= set(model) for cube in cubes)
                assert satisfies(model, list(each_clause(exclusions))) == is_in_cube, seed
    assert min(outcomes[True], outcomes[False]) > 50
