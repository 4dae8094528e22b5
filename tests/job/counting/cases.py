"""Small formulas with projections, and their models by a method that shares nothing with ours."""

import io
import random
from collections import Counter

import numpy as np
from pysat.solvers import Cadical153

from benchmarks import families
from tests.random_cases import random_case, random_options

MOST_TRIED = 14  # variables, of which brute force tries every assignment
MOST_SHOWN = 9  # of a larger formula


class Case:
    def __init__(self, seed):
        self.seed, rng = seed, random.Random(seed)
        if seed % 2:
            self.clauses, self.xors, self.options = _tiny(rng), [], random_options(rng)
        else:
            self.clauses, self.options, rng = random_case(seed)
            self.xors, kept = [], rng.uniform(0.6, 1)
            self.clauses = [clause for clause in self.clauses if rng.random() < kept]
        self.variables = families.clauses.highest_variable(self.clauses) + rng.choice((0, 0, 2))
        everything, is_tiny = range(1, self.variables + 1), self.variables <= MOST_TRIED
        if is_tiny and self.variables > 3 and rng.random() < 0.2:
            self.xors = [_literals(rng, everything, rng.randint(1, self.variables)) for _ in range(2)]
        most = self.variables if is_tiny else MOST_SHOWN
        self.project = (
            None if is_tiny and rng.random() < 0.3 else rng.sample(everything, rng.randint(0, most))
        )
        self.shown = list(everything) if self.project is None else sorted(self.project)
        self.models = sorted(self._by_brute_force() if is_tiny else self._by_assumptions())
        self.workers = rng.choice((1, 1, 2, 3))

    def file(self):
        lines = [f"p cnf {self.variables} {len(self.clauses) + len(self.xors)}"]
        lines += (" ".join(map(str, [*clause, 0])) for clause in self.clauses)
        lines += ("x" + " ".join(map(str, [*xor, 0])) for xor in self.xors)
        return io.StringIO("\n".join(lines))

    def _by_brute_force(self):
        numbers = np.arange(2**self.variables)
        truth = {
            sign * (bit + 1): (numbers >> bit & 1) == (sign > 0)
            for bit in range(self.variables)
            for sign in (1, -1)
        }
        holds = np.ones(numbers.size, bool)
        for clause in self.clauses:
            holds &= sum(truth[literal] * 1 for literal in clause) > 0
        for xor in self.xors:
            holds &= sum(truth[literal] * 1 for literal in xor) % 2 == 1
        kept = np.unique(numbers[holds] & sum(1 << variable - 1 for variable in self.shown)).tolist()
        return [tuple(one if number >> one - 1 & 1 else -one for one in self.shown) for number in kept]

    def _by_assumptions(self):
        """Every assignment of the shown variables is put to CaDiCaL."""
        if [] in self.clauses:
            return []
        with Cadical153(self.clauses) as solver:
            cubes = [()] * solver.solve()
            for variable in self.shown:
                cubes = [
                    (*cube, one)
                    for cube in cubes
                    for one in (variable, -variable)
                    if solver.solve([*cube, one])
                ]
        return cubes


def _literals(rng, variables, count):
    return [rng.choice((-1, 1)) * variable for variable in rng.sample(variables, count)]


def _tiny(rng):
    """One block of variables or two, with clauses, gates and equivalences."""
    variables, clauses = rng.randint(8, MOST_TRIED - 2), []
    cut = rng.choice((0, variables // 2))
    for block in filter(None, (range(1, cut + 1), range(cut + 1, variables + 1))):
        for _ in range(rng.randint(0, 3 * len(block))):
            clauses.append(_literals(rng, block, rng.choices((1, 2, 3, 4), (1, 10, 30, 10))[0]))
        for _ in range(rng.randint(0, 2)):
            output, *inputs = _literals(rng, block, rng.randint(2, 4))
            clauses += [[output, *(-one for one in inputs)], *([-output, one] for one in inputs)]
    return clauses


def listed(models):
    return sorted(tuple(model.tolist()) for model in models)


def grid_independent_sets(side):
    """Cell by cell, with the number of sets for each choice among the last `side` cells."""
    ways = {0: 1}
    for cell in range(side * side):
        bit, earlier, ways = 1 << cell % side, ways, Counter()
        for chosen, number in earlier.items():
            ways[chosen & ~bit] += number
            if not chosen & (bit | bit >> 1):
                ways[chosen | bit] += number
    return sum(ways.values())
