"""Small formulas with planted symmetry, and their classes by brute force."""

import io
import random
from collections import Counter
from functools import cache
from itertools import combinations, permutations, product
from math import factorial

import numpy as np

from tests.random_cases import random_options


class Case:
    """Each assignment of the shown variables is a number, with the first variable in the lowest bit."""

    graph = project = None

    def file(self):
        lines = (" ".join(map(str, [*clause, 0])) for clause in self.clauses)
        return io.StringIO("\n".join([f"p cnf {self.variables} {len(self.clauses)}", *lines]))

    def arguments(self):
        return {"graph": self.graph, "project": self.project, "up_to_symmetry": True}

    def classes_of(self, models):
        numbers = [sum(1 << bit for bit, literal in enumerate(model) if literal > 0) for model in models]
        assert set(numbers) <= set(self.models.tolist())
        return sorted(self.labels[numbers].tolist())

    @property
    def classes(self):
        return np.unique(self.labels[self.models]).tolist()


class PlantedCase(Case):
    """Clauses that are closed under a few signed permutations. One may be added or dropped afterwards."""

    def __init__(self, seed):
        self.seed, rng = seed, random.Random(seed)
        self.variables, self.options = rng.randint(3, 8), random_options(rng)
        everything = range(1, self.variables + 1)
        generators = [_random_permutation(rng, everything) for _ in range(rng.randint(1, 3))]
        seeds = [
            _literals(rng, everything, rng.choice((1, 2, 2, 3, 3, 3, 3))) for _ in range(rng.randint(1, 4))
        ]
        self.clauses = _closure(seeds, generators)
        if rng.random() < 0.3:
            self.clauses.pop(rng.randrange(len(self.clauses)))
        if rng.random() < 0.2:
            self.clauses.append(_literals(rng, everything, 3))
        if self.clauses and rng.random() < 0.2:
            self.clauses.append(2 * rng.choice(self.clauses))
        if rng.random() < 0.4:
            self.project = rng.sample(everything, rng.randint(0, self.variables))
        shown = sorted(everything if self.project is None else self.project)
        self.models = _models(self.clauses, self.variables, shown)
        self.group_order, symmetries = group_of(self.clauses, self.variables, shown)
        unused = len(set(shown) - {abs(literal) for clause in self.clauses for literal in clause})
        self.group_order //= factorial(unused) << unused
        self.labels = _orbit_labels(symmetries, len(shown))


class GraphCase(Case):
    """Forbidden subgraphs. Half of the cases hide a bound on the edges in a counter."""

    def __init__(self, seed):
        self.seed, rng = seed, random.Random(seed)
        self.graph, self.options = rng.randint(3, 6), random_options(rng)
        self.clauses = graph_formula(rng, self.graph, rng.randint(0, 3))
        edges = self.variables = self.graph * (self.graph - 1) // 2
        self.models = _models(self.clauses, edges, range(1, edges + 1))
        if rng.random() < 0.5:
            most = rng.randint(1, edges - 1)
            self.clauses += at_most(range(1, edges + 1), most, edges + 1)
            self.variables += edges * most
            self.models = self.models[[number.bit_count() <= most for number in self.models.tolist()]]
        self.group_order, self.labels = factorial(self.graph), _graph_labels(self.graph)


def any_case(seed):
    return PlantedCase(seed) if seed % 3 else GraphCase(seed)


def edge_numbers(vertices):
    pairs = list(enumerate(combinations(range(vertices), 2), 1))
    return {pair[::step]: number for number, pair in pairs for step in (1, -1)}


def graph_formula(rng, vertices, patterns):
    edges, clauses = edge_numbers(vertices), set()
    for _ in range(patterns):
        size = rng.randint(3, min(vertices, 4))
        pairs = list(combinations(range(size), 2))
        pattern = [(rng.choice((-1, 1)), pair) for pair in rng.sample(pairs, rng.randint(3, len(pairs)))]
        for labels in permutations(range(vertices), size):
            clauses.add(tuple(sorted(sign * edges[labels[u], labels[v]] for sign, (u, v) in pattern)))
    return list(map(list, sorted(clauses)))


def matrix_formula(rng, rows, columns):
    """No small submatrix is all ones, and no other all zeros."""
    clauses = []
    for sign in -1, 1:
        height, width = rng.choice(((2, 2), (2, 2), (2, 3), (3, 2)))
        for lines in product(combinations(range(rows), height), combinations(range(columns), width)):
            clauses.append([sign * (row * columns + column + 1) for row, column in product(*lines)])
    return clauses


def symmetric_formula(rng):
    """One whose symmetry the search is to break, and the vertices if it is a graph."""
    if rng.random() < 0.4:
        return matrix_formula(rng, rng.randint(4, 6), rng.randint(4, 7)), None
    vertices = rng.randint(5, 9)
    if rng.random() < 0.5:
        return graph_formula(rng, min(vertices, 7), rng.randint(2, 4)), min(vertices, 7)
    edges = edge_numbers(vertices)
    return [
        [sign * edges[pair] for pair in combinations(clique, 2)]
        for sign, size in ((-1, 3), (1, rng.randint(3, 4)))
        for clique in combinations(range(vertices), size)
    ], vertices


def at_most(literals, most, first):
    """A sequential counter, whose variables start at `first`."""
    clauses, before = [], None
    for index, literal in enumerate(literals):
        sums = range(first + index * most, first + (index + 1) * most)
        clauses.append([-literal, sums[0]])
        if before:
            clauses += [[-old, new] for old, new in zip(before, sums, strict=True)]
            clauses += [[-literal, -old, new] for old, new in zip(before, sums[1:], strict=False)]
            clauses.append([-literal, -before[-1]])
        before = sums
    return clauses


def _literals(rng, variables, count):
    return [rng.choice((-1, 1)) * variable for variable in rng.sample(variables, count)]


def _random_permutation(rng, variables):
    moved = rng.sample(variables, rng.randint(2, len(variables)))
    flips = rng.choice((0, 0, 0.3))
    images = [-one if rng.random() < flips else one for one in rng.sample(moved, len(moved))]
    return {sign * one: sign * image for one, image in zip(moved, images, strict=True) for sign in (1, -1)}


def _closure(seeds, generators):
    found = list(dict.fromkeys(tuple(sorted(clause)) for clause in seeds))
    known = set(found)
    for clause in found:
        for generator in generators:
            if (image := tuple(sorted(generator.get(literal, literal) for literal in clause))) not in known:
                known.add(image)
                found.append(image)
    return list(map(list, found))


def _models(clauses, variables, shown):
    numbers = np.arange(2**variables)
    for clause in clauses:
        ones, zeros = (sum({1 << abs(one) - 1 for one in clause if one * sign > 0}) for sign in (1, -1))
        numbers = numbers[(numbers & ones != 0) | (~numbers & zeros != 0)]
    return np.unique(sum(((numbers >> one - 1 & 1) << bit for bit, one in enumerate(shown)), 0 * numbers))


def group_of(clauses, variables, shown):
    """Its order on the shown variables, and a symmetry for each image of each, if the earlier ones stay."""
    clauses = set(map(frozenset, clauses))
    literals = [sign * one for one in range(1, variables + 1) for sign in (1, -1)]
    having = {one: [clause for clause in clauses if one in clause] for one in literals}

    def extended(mapping, variable, images):
        for image in images:
            wider = mapping | {variable: image, -variable: -image}
            if image in mapping.values() or (abs(image) in shown) != (variable in shown):
                continue
            if any(parts(having[one], wider) != parts(having[wider[one]], wider.values()) for one in wider):
                continue
            left = [one for one in literals[::2] if one not in wider]
            if not left:
                return wider
            busiest = max(left, key=lambda one: len(having[one] + having[-one]))
            if whole := extended(wider, busiest, literals):
                return whole
        return None

    def parts(some, mapped):
        """The length of each clause, and its literals among the mapped ones or their images."""
        image = mapped if isinstance(mapped, dict) else {one: one for one in mapped}
        return Counter(
            (len(clause), frozenset(image[one] for one in clause if one in image)) for clause in some
        )

    size, generators = 1, []
    for index, variable in enumerate(shown):
        fixed = {sign * one: sign * one for one in shown[:index] for sign in (1, -1)}
        found = list(filter(None, (extended(fixed, variable, [image]) for image in literals)))
        size *= len(found)
        generators += [[np.sign(one[v]) * (shown.index(abs(one[v])) + 1) for v in shown] for one in found]
    return size, generators


def _orbit_labels(generators, variables):
    """For each assignment, the least of its orbit."""
    labels = numbers = np.arange(2**variables)
    images = [
        sum(((numbers >> bit & 1) ^ (image < 0)) << abs(image) - 1 for bit, image in enumerate(generator))
        for generator in generators
    ]
    while True:
        lower = np.minimum.reduce([labels, *(labels[image] for image in images)])
        if np.array_equal(lower, labels):
            return labels
        labels = lower[lower]


@cache
def _graph_labels(vertices):
    edges, pairs = edge_numbers(vertices), list(combinations(range(vertices), 2))
    relabellings = [1, 0, *range(2, vertices)], [*range(1, vertices), 0]
    return _orbit_labels([[edges[one[u], one[v]] for u, v in pairs] for one in relabellings], len(pairs))
