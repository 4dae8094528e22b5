"""Gauss-Jordan elimination on XOR lines as they were written, before they become clauses.

In the reduced lines each pivot occurs once. So a search that has set the other variables propagates every
pivot without a conflict, however dense the given lines were.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from treengeling.common.deadline import Poll
from treengeling.formats.constraints.polling import polled

Line = list[int]  # an odd number of its literals is true

# A system of shorter lines is left to the core, which sees those in their clauses. Reducing would fill it in.
MIN_MEAN_LENGTH = 5
MAX_OPERATIONS = 2 * 10**10  # on bytes, for all systems: seconds that may not pay, against a hard search
MAX_MATRIX = 2**28  # bytes


def reduced_lines(lines: list[Line], in_clauses: Callable[[int], bool], poll: Poll) -> list[Line]:
    """They have the same models. A system is replaced only by one with fewer literals."""
    result: list[Line] = []
    budget = MAX_OPERATIONS
    for system in _connected_systems(lines, poll):
        literals = sum(map(len, system))
        if len(system) > 1 and literals >= MIN_MEAN_LENGTH * len(system):
            occurrences = Counter(map(abs, polled(chain.from_iterable(system), poll)))
            size = len(system) * (len(occurrences) // 8 + 1)
            operations = size * min(len(system), len(occurrences))
            if size <= MAX_MATRIX and operations <= budget:
                budget -= operations
                system = _reduced(system, _columns(occurrences, in_clauses, poll), literals, poll)
        result += system
    return result


def _connected_systems(lines: list[Line], poll: Poll) -> Iterable[list[Line]]:
    """A union-find over the lines. Each points to an earlier line of its system, and the first to itself."""
    earlier = list(range(len(lines)))

    def first_of(index: int) -> int:
        while earlier[index] != index:
            earlier[index] = earlier[earlier[index]]
            index = earlier[index]
        return index

    line_with: dict[int, int] = {}  # for each variable, the first
    for index, line in enumerate(lines):
        for literal in polled(line, poll):
            if (other := line_with.setdefault(abs(literal), index)) != index:
                firsts = first_of(index), first_of(other)
                earlier[max(firsts)] = min(firsts)
    systems: dict[int, list[Line]] = defaultdict(list)
    for index, line in polled(enumerate(lines), poll):
        systems[first_of(index)].append(line)
    return polled(systems.values(), poll)


def _columns(occurrences: Counter[int], in_clauses: Callable[[int], bool], poll: Poll) -> list[int]:
    """The best pivots first. One that is in no clause makes its line a definition, which the core drops."""
    groups: dict[tuple[bool, int], list[int]] = defaultdict(list)
    for variable, lines in polled(occurrences.items(), poll):
        groups[in_clauses(variable), lines].append(variable)
    return [variable for key in sorted(groups) for variable in groups[key]]


def _reduced(system: list[Line], columns: list[int], most_literals: int, poll: Poll) -> list[Line]:
    """A row has a bit for each column, and then one that is set if the variables sum to 1."""
    column_of = {variable: column for column, variable in polled(enumerate(columns), poll)}
    matrix = np.zeros((len(system), len(columns) // 8 + 1), np.uint8)
    for row, line in zip(matrix, system, strict=True):
        bits = [column_of[abs(literal)] for literal in polled(line, poll)]
        bits += [len(columns)] * (1 + sum(literal < 0 for literal in line))
        row[:] = np.packbits(np.bincount(bits) % 2)
    rank = 0
    for column in range(len(columns)):
        poll()
        rows = np.flatnonzero(matrix[:, column // 8] & 0x80 >> column % 8)
        if rows.size and (pivot := rows[-1]) >= rank:
            matrix[rows[:-1]] ^= matrix[pivot]
            matrix[[rank, pivot]] = matrix[[pivot, rank]]
            rank += 1
    if matrix[rank:].any():
        return [[]]
    variables, lines = np.array(columns), []
    for row in matrix[:rank]:
        poll()
        is_set = np.unpackbits(row, count=len(columns) + 1)
        first, *others = variables[np.flatnonzero(is_set[:-1])].tolist()
        lines.append([first if is_set[-1] else -first, *others])
        if (most_literals := most_literals - len(lines[-1])) <= 0:
            return system
    return lines
