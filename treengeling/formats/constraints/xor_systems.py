"""Gauss-Jordan elimination on XOR lines as they were written, before they become clauses.

In the reduced lines each pivot occurs once. So a search that has set the other variables propagates every
pivot without a conflict, however dense the given lines were.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from treengeling.common.deadline import Poll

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
        occurrences = Counter(abs(literal) for line in system for literal in line)
        size = len(system) * (len(occurrences) // 8 + 1)
        operations = size * min(len(system), len(occurrences))
        is_dense = occurrences.total() >= MIN_MEAN_LENGTH * len(system)
        if len(system) > 1 and is_dense and size <= MAX_MATRIX and operations <= budget:
            budget -= operations
            # A pivot that no clause has makes its line a mere definition, which the core removes.
            columns = sorted(occurrences, key=lambda variable: (in_clauses(variable), occurrences[variable]))
            system = _reduced(system, columns, occurrences.total(), poll)
        result += system
    return result


def _connected_systems(lines: list[Line], poll: Poll) -> Iterable[list[Line]]:
    lines_with: dict[int, list[int]] = defaultdict(list)
    for index, line in enumerate(lines):
        poll()
        for literal in line:
            lines_with[abs(literal)].append(index)
    seen: set[int] = set()
    for first in range(len(lines)):
        members = [] if first in seen else [first]
        seen.add(first)
        for index in members:
            poll()
            new = {other for literal in lines[index] for other in lines_with.pop(abs(literal), ())} - seen
            seen |= new
            members += new
        if members:
            yield [lines[index] for index in sorted(members)]


def _reduced(system: list[Line], columns: list[int], most_literals: int, poll: Poll) -> list[Line]:
    """A row has a bit for each column, and then one that is set if the variables sum to 1."""
    column_of = {variable: column for column, variable in enumerate(columns)}
    matrix = np.zeros((len(system), len(columns) // 8 + 1), np.uint8)
    for row, line in zip(matrix, system, strict=True):
        poll()
        bits = [column_of[abs(literal)] for literal in line]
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
        is_set = np.unpackbits(row, count=len(columns) + 1)
        first, *others = variables[np.flatnonzero(is_set[:-1])].tolist()
        lines.append([first if is_set[-1] else -first, *others])
        if (most_literals := most_literals - len(lines[-1])) <= 0:
            return system
    return lines
