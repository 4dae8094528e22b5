"""Clauses for parity and for bounds on weighted sums. `fresh` gives a variable that nothing else has."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from math import isqrt
from operator import mul

# A totalizer propagates fully, but can grow exponentially. Past this many clauses, adders take over.
MAX_TOTALIZER = 1_000_000
# A parity of n literals takes 2^(n-1) clauses, so a longer one is cut into links.
LINK = 4
BALANCED_PARTS = 32  # the sum of a smaller part of the terms says too little to split on

Fresh = Callable[[], int]
Clauses = Iterator[list[int]]
Terms = list[tuple[int, int]]  # literal and weight


def parity(literals: list[int], odd: bool, fresh: Fresh) -> Clauses:
    waiting = deque(literals)
    while len(waiting) > LINK:
        waiting.append(fresh())
        yield from _short_parity([*(waiting.popleft() for _ in range(LINK - 1)), waiting[-1]], False)
    yield from _short_parity(list(waiting), odd)


def at_most(terms: Terms, bound: int, fresh: Fresh, balanced: list[int] | None = None) -> Clauses:
    """`balanced` gets the variables that say whether a large part of the terms has about its share."""
    bound -= sum(weight for _, weight in terms if weight < 0)
    terms = [(literal if weight > 0 else -literal, abs(weight)) for literal, weight in terms if weight]
    if bound < 0:
        yield []
        return
    yield from ([-literal] for literal, weight in terms if weight > bound)
    terms = sorted((term for term in terms if term[1] <= bound), key=lambda term: term[1])
    total = sum(weight for _, weight in terms)
    if total <= bound:
        return
    if total - terms[0][1] <= bound:
        yield [-literal for literal, _ in terms]
    elif _totalizer_fits([weight for _, weight in terms], bound):
        yield from _totalizer(terms, bound, fresh, [] if balanced is None else balanced)
    else:
        yield from _adders(terms, bound, fresh)


def _short_parity(literals: list[int], odd: bool) -> Clauses:
    for signs in _parity_signs(len(literals), odd):
        yield list(map(mul, signs, literals))


@cache
def _parity_signs(length: int, odd: bool) -> list[tuple[int, ...]]:
    """Those of each clause, which rules out one assignment of the wrong parity."""
    return [signs for signs in product((1, -1), repeat=length) if signs.count(-1) % 2 != odd]


def _totalizer_fits(weights: list[int], bound: int) -> bool:
    slack = sum(weights) - bound
    nodes, clauses = deque((weight, {0, weight}) for weight in weights), 0
    while len(nodes) > 1:
        (left_total, left), (right_total, right) = nodes.popleft(), nodes.popleft()
        clauses += len(left) * len(right)
        if clauses > MAX_TOTALIZER:
            return False
        total, sums = left_total + right_total, {one + other for one in left for other in right}
        nodes.append((total, {0, *(one for one in sums if total - slack < one <= bound)}))
    return True


def _totalizer(terms: Terms, bound: int, fresh: Fresh, balanced: list[int]) -> Clauses:
    """After Joshi, Martins and Manquinho: a tree whose nodes have a literal for each sum.

    A node lacks the sums that would be within the bound even if all other terms were true.
    """
    whole = sum(weight for _, weight in terms)
    # The weight below a node and, by sum, the literal "it is not reached".
    nodes = deque((weight, {0: [], weight: [-literal]}) for literal, weight in terms)
    while len(nodes) > 1:
        (left_total, left), (right_total, right) = nodes.popleft(), nodes.popleft()
        total, parent = left_total + right_total, {0: list[int]()}
        for one, other in product(left, right):
            if one + other > bound:
                yield left[one] + right[other]
            elif one + other > max(bound - (whole - total), 0):
                if one + other not in parent:
                    parent[one + other] = [-fresh()]
                yield [*left[one], *right[other], -parent[one + other][0]]
        if BALANCED_PARTS * total >= whole:
            share, deviation = total * bound // whole, isqrt(total) // 2 + 1
            balanced += (-parent[one][0] for one in parent if one and abs(one - share) <= deviation)
        nodes.append((total, parent))


def _adders(terms: Terms, bound: int, fresh: Fresh) -> Clauses:
    """The sum in binary, after Warners, and a comparison from the highest bit down."""
    columns: dict[int, deque[int]] = defaultdict(deque)
    for literal, weight in terms:
        for place in range(weight.bit_length()):
            if weight >> place & 1:
                columns[place].append(literal)
    place = 0
    while place <= max(columns):
        while len(column := columns[place]) > 1:
            inputs = [column.popleft() for _ in range(min(3, len(column)))]
            column.append(fresh())
            columns[place + 1].append(carry := fresh())
            yield from _short_parity([*inputs, column[-1]], False)
            for one, other in {(inputs[0], inputs[1]), (inputs[0], inputs[-1]), (inputs[-2], inputs[-1])}:
                yield [-one, -other, carry]
                yield from [[one, other, -carry]] if len(inputs) == 3 else [[one, -carry], [other, -carry]]
        place += 1
    equal_so_far: list[int] = []
    for place in reversed(range(max(max(columns) + 1, bound.bit_length()))):
        if not bound >> place & 1:
            yield from ([*equal_so_far, -digit] for digit in columns[place])
        elif columns[place]:
            equal_so_far.append(-columns[place][0])
        else:
            return
