"""Cardinality constraints: at least so many of some literals are true. A repeat counts each time."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from treengeling.common.deadline import Poll, never
from treengeling.formats.constraints.lists import Numbers, lists_in
from treengeling.formats.formula import Formula

Bound = tuple[int, list[int]]


def bounds_of(formula: Formula, poll: Poll = never) -> Iterator[Bound]:
    if formula.bounds is not None:
        yield from zip(formula.bounds.tolist(), lists_in(formula.counted, poll), strict=True)


def with_bounds(formula: Formula, bounds: list[Bound]) -> Formula:
    if not bounds:
        return formula
    counted = np.fromiter(chain.from_iterable([*literals, 0] for _, literals in bounds), np.int32)
    least = np.array([min(max(least, 0), len(literals) + 1) for least, literals in bounds], np.int32)
    variables = max(formula.variables, int(np.abs(counted).max()))
    return replace(formula, variables=variables, counted=counted, bounds=least)


def weights_of(literals: Iterable[int]) -> dict[int, int]:
    """How much more often each occurs than its negation."""
    counts = Counter(literals)
    return {one: times - counts[-one] for one, times in counts.items() if times > counts[-one]}


def as_marked_clauses(formula: Formula, first_mark: int) -> tuple[Formula, Numbers]:
    """Clauses, and variables: a symmetry of those that fixes these is one of the formula. Only that is alike.

    Each bound becomes a clause of its literals and a mark, which is a new variable for each number.
    """
    marks: dict[int, int] = {}
    numbers, repeating = list[int](), list[int]()
    for least, literals in bounds_of(formula):
        if len(set(map(abs, literals))) < len(literals):  # a clause can't say how often
            repeating += map(abs, literals)
        elif least:
            numbers += [marks.setdefault(least, first_mark + len(marks)), *literals, 0]
    clauses = np.concatenate([formula.literals, np.array(numbers, np.int32)])
    marked = Formula(clauses, first_mark + len(marks) - 1, formula.clauses + numbers.count(0))
    return marked, np.array([*marks.values(), *repeating], np.int32)
