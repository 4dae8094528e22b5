"""XOR lines: taking them out of a file's clauses, encoding them, and checking a model against them."""

from array import array
from dataclasses import replace
from itertools import chain, count, pairwise

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import Poll, never
from treengeling.errors import FormulaError
from treengeling.formats.constraints.encodings import parity
from treengeling.formats.constraints.xor_systems import reduced_lines
from treengeling.formats.formula import MAX_VARIABLE, Formula


def with_xors_apart(formula: Formula, starts: list[int]) -> Formula:
    """The clauses that start at those places are XOR lines."""
    if not starts:
        return formula
    ends = np.flatnonzero(formula.literals == 0) + 1
    lengths = np.diff(ends, prepend=0)
    is_xor = np.isin(ends - lengths, starts).repeat(lengths)
    clauses = formula.clauses - len(starts)
    return Formula(formula.literals[~is_xor], formula.variables, clauses, xors=formula.literals[is_xor])


def reduced_xors(formula: Formula, poll: Poll = never) -> list[list[int]]:
    if formula.xors is None:
        return []
    numbers, ends = formula.xors.tolist(), np.flatnonzero(formula.xors == 0).tolist()
    lines = [numbers[start + 1 : end] for start, end in pairwise([-1, *ends])]
    in_clauses = np.zeros(formula.variables + 1, bool)
    in_clauses[np.abs(formula.literals)] = True
    return reduced_lines(lines, in_clauses.item, poll)


def with_xors_encoded(formula: Formula, poll: Poll = never) -> Formula:
    """Reduced, and then as chains of short parities, which the core joins again. New variables come last."""
    if formula.xors is None:
        return formula
    fresh, numbers = count(formula.variables + 1), array("i")
    for xor in reduced_xors(formula, poll):
        poll()
        numbers.extend(chain.from_iterable((*clause, 0) for clause in parity(xor, True, fresh.__next__)))
    if (variables := next(fresh) - 1) > MAX_VARIABLE:
        raise FormulaError(
            f"with those that the XOR lines need, there are more than {MAX_VARIABLE} variables"
        )
    literals = np.concatenate([formula.literals, np.frombuffer(numbers, np.int32)])
    clauses = int(np.count_nonzero(literals == 0))
    return replace(formula, literals=literals, variables=variables, clauses=clauses, xors=None)


def falsified_xor(formula: Formula, model: NDArray[np.int32]) -> int:
    """The number of the first, from 1 on; or 0."""
    if formula.xors is None:
        return 0
    xors = formula.xors
    is_true = (xors != 0) & (np.append(model, np.int32(0))[np.abs(xors) - 1] == xors)
    even = np.flatnonzero(np.diff(np.cumsum(is_true)[xors == 0], prepend=0) % 2 == 0)
    return int(even[0]) + 1 if even.size else 0
