"""XOR lines: taking them out of a file's clauses, encoding them, and checking a model against them."""

from array import array
from dataclasses import replace
from itertools import chain, count, pairwise

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import Poll, never
from treengeling.errors import FormulaError
from treengeling.formats.constraints.encodings import parity
from treengeling.formats.constraints.polling import polled
from treengeling.formats.constraints.xor_systems import reduced_lines
from treengeling.formats.formula import MAX_VARIABLE, Formula

BLOCK = 1 << 20  # numbers between two polls


def with_xors_apart(formula: Formula, starts: list[int]) -> Formula:
    """The clauses that start at those places are XOR lines."""
    if not starts:
        return formula
    ends = np.flatnonzero(formula.literals == 0) + 1
    lengths = np.diff(ends, prepend=0)
    is_xor = np.isin(ends - lengths, starts).repeat(lengths)
    clauses = formula.clauses - len(starts)
    return replace(
        formula, literals=formula.literals[~is_xor], clauses=clauses, xors=formula.literals[is_xor]
    )


def reduced_xors(formula: Formula, poll: Poll = never) -> list[list[int]]:
    if formula.xors is None:
        return []
    xors, ends = formula.xors, np.flatnonzero(formula.xors == 0).tolist()
    lines = [xors[start + 1 : end].tolist() for start, end in polled(pairwise([-1, *ends]), poll)]
    return reduced_lines(lines, occurring(formula, poll).item, poll)


def occurring(formula: Formula, poll: Poll = never) -> NDArray[np.bool_]:
    """For each variable, at its own index, whether a clause has it."""
    occurs = np.zeros(formula.variables + 1, bool)
    for start in range(0, formula.literals.size, BLOCK):
        poll()
        occurs[np.abs(formula.literals[start : start + BLOCK])] = True
    occurs[0] = False
    return occurs


def with_xors_encoded(formula: Formula, poll: Poll = never) -> Formula:
    """Reduced, and then as chains of short parities, which the core joins again. New variables come last."""
    if formula.xors is None:
        return formula
    fresh, numbers, clauses = count(formula.variables + 1), array("i"), formula.clauses
    encodings = (parity(xor, True, fresh.__next__) for xor in reduced_xors(formula, poll))
    for clause in polled(chain.from_iterable(encodings), poll):
        numbers.fromlist(clause)
        numbers.append(0)
        clauses += 1
    if (variables := next(fresh) - 1) > MAX_VARIABLE:
        raise FormulaError(
            f"with those that the XOR lines need, there are more than {MAX_VARIABLE} variables"
        )
    literals = np.concatenate([formula.literals, np.frombuffer(numbers, np.int32)])
    return replace(formula, literals=literals, variables=variables, clauses=clauses, xors=None)


def falsified_xor(formula: Formula, model: NDArray[np.int32]) -> int:
    """The number of the first XOR line that the model falsifies, from 1 on; or 0."""
    if formula.xors is None:
        return 0
    xors = formula.xors
    is_true = (xors != 0) & (np.append(model, np.int32(0))[np.abs(xors) - 1] == xors)
    even = np.flatnonzero(np.diff(np.cumsum(is_true)[xors == 0], prepend=0) % 2 == 0)
    return int(even[0]) + 1 if even.size else 0
