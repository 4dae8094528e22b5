"""Recovering a sequential counter from its clauses.

Its *cells* say that at least j of the first i inputs are true. A cell implies the one of the next step i + 1,
and together with that step's input the one for j + 1. The pattern only suggests the inputs and their order.
The bound is then derived from the clauses, so a wrong guess loses a constraint and nothing else.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from treengeling.formats.constraints.lists import Numbers, lengths_of, lists_in
from treengeling.formats.formula import Formula

MAX_NUMBERS = 400_000  # of the formula; the search is in Python, and takes about a second at this size
MIN_INNER_CELLS = 32  # and an eighth of the variables. A smaller counter is no obstacle to clause learning.
CELL_CLAUSES = 4
MAX_TRIES = 8

Rule = tuple[int, int, int]  # an input, a cell and the cell that both imply; 0 where the clause has none


class Counter(NamedTuple):
    inputs: list[int]
    most: int  # of them are true
    unbalanced: list[int]  # the cells' variables, less those that are about as likely true as false


def sequential_counters(formula: Formula) -> list[Counter]:
    numbers = formula.literals
    if not CELL_CLAUSES * MIN_INNER_CELLS < numbers.size <= MAX_NUMBERS or formula.variables > MAX_NUMBERS:
        return []
    variables, sizes = np.abs(numbers), lengths_of(numbers)
    size_at = sizes.repeat(sizes + 1)
    total, binary, ternary = (
        np.bincount(variables[chosen], minlength=formula.variables + 1)
        for chosen in (numbers != 0, size_at == 2, size_at == 3)
    )
    inner = np.flatnonzero((total == CELL_CLAUSES) & (binary == 2) & (ternary == 2))
    if inner.size < max(MIN_INNER_CELLS, int(np.count_nonzero(total)) // 8):
        return []
    is_cell = (total <= CELL_CLAUSES) & (total == binary + ternary)
    return _counters(numbers[(size_at == 2) | (size_at == 3)], is_cell.tolist(), inner.tolist())


def _counters(short_clauses: Numbers, is_cell: list[bool], inner: list[int]) -> list[Counter]:
    clauses_with: dict[int, list[list[int]]] = defaultdict(list)
    for clause in lists_in(short_clauses):
        for literal in clause:
            clauses_with[abs(literal)].append(clause)
    counters, seen, tries = [], set[int](), 0
    for start in inner:
        if start not in seen and (tries := tries + 1) <= MAX_TRIES:
            cells, rules = _steps_from(start, is_cell, clauses_with)
            seen.update(map(abs, cells))
            if counter := _derived([rules[step] for step in sorted(rules)]):
                counters.append(counter)
    return counters


def _steps_from(
    start: int, is_cell: list[bool], clauses_with: dict[int, list[list[int]]]
) -> tuple[dict[int, int], dict[int, set[Rule]]]:
    """The step of each cell that is connected to the start, and the rules of each step."""
    step_of, waiting = {start: 0}, [start]
    rules: dict[int, set[Rule]] = defaultdict(set)
    while waiting:
        cell = waiting.pop()
        for clause in clauses_with[abs(cell)]:
            others = sorted(
                (one for one in clause if abs(one) != abs(cell)), key=lambda one: is_cell[abs(one)]
            )
            other = others.pop() if others and is_cell[abs(others[-1])] else 0
            if len(others) > 1 or (cell in clause and -cell in clause):
                continue
            is_implied, cause = cell in clause, -others[0] if others else 0
            rule = (cause, -other, cell) if is_implied else (cause, cell, other)
            rules[step_of[cell] + (not is_implied)].add(rule)
            neighbour = -other if is_implied else other
            if neighbour and neighbour not in step_of and -neighbour not in step_of:
                step_of[neighbour] = step_of[cell] + (-1 if is_implied else 1)
                waiting.append(neighbour)
    return step_of, rules


def _derived(steps: list[set[Rule]]) -> Counter | None:
    """`known[j]` has cells that hold if exactly j inputs so far are true; or it is None, if that can't be."""
    known: list[set[int] | None] = [set()]
    inputs, levels = list[int](), []
    for rules in steps:
        causes = {cause for cause, _, _ in rules if cause}
        if len(causes) > 1:
            return None
        without = [_implied(cells, rules, False) for cells in known]
        if causes:
            inputs += causes
            having = [_implied(cells, rules, True) for cells in known]
            known = list(map(_common, [*without, None], [None, *having]))
        else:
            known = without
        while known and known[-1] is None:
            known.pop()
        levels.append(known)
    most = len(known) - 1
    if not 0 <= most < len(inputs) or len(set(map(abs, inputs))) < len(inputs):
        return None
    cells = {abs(cell) for rules in steps for _, _, cell in rules if cell}
    for step, known in enumerate(levels, 1):
        for lower, higher in list(pairwise(known))[step * most // len(levels) :][:1]:
            cells.difference_update(map(abs, (higher or set()) - (lower or set())))
    return Counter(inputs, most, sorted(cells))


def _implied(cells: set[int] | None, rules: set[Rule], has_input: bool) -> set[int] | None:
    if cells is None:
        return None
    implied = {
        then for cause, cell, then in rules if (has_input or not cause) and (not cell or cell in cells)
    }
    return None if 0 in implied else implied


def _common(first: set[int] | None, second: set[int] | None) -> set[int] | None:
    return second if first is None else first if second is None else first & second
