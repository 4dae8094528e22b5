"""A formula with cubes as a problem for the solvers.

The cubes' tree guides the splitting. What no cube covers is ruled out by clauses, so that every solver stays
within the cubes, also one that never splits. A refutation is then none of the input.
"""

import numpy as np
from numpy.typing import NDArray

from treengeling.common.settings import Settings
from treengeling.core.cubes import cube_tree
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.formats.formula import Formula
from treengeling.job.question import Problem
from treengeling.result import Status

Numbers = NDArray[np.int32]


def restrict(formula: Formula, stop: StopFlag) -> tuple[Problem, bool]:
    """Also tells whether the cubes cover the whole space. If it is stopped, the result means nothing."""
    assert formula.cubes is not None
    forks, exclusions, is_tangled = cube_tree(formula.cubes, stop)
    if is_tangled and (exclusions.size or not _cover(formula.cubes, stop)):
        return _numbered(formula, formula.cubes, stop), False
    return Problem(with_clauses(formula, formula.variables, exclusions), forks), not exclusions.size


def variables_of(cubes: Numbers) -> list[int]:
    variables: list[int] = np.unique(np.abs(cubes[cubes != 0])).tolist()
    return variables


def has_cube_with(model: Numbers, cubes: Numbers) -> bool:
    is_wrong = (cubes != 0) & (np.append(model, np.int32(0))[np.abs(cubes) - 1] != cubes)
    wrong_so_far = np.cumsum(is_wrong)[cubes == 0]
    return bool((np.diff(wrong_so_far, prepend=0) == 0).any())


def _cover(cubes: Numbers, stop: StopFlag) -> bool:
    node = Node.load(-cubes, Settings().core_options(), 0, False, stop)
    return not stop.is_set() and node.search() == Status.UNSAT


def _numbered(formula: Formula, cubes: Numbers, stop: StopFlag) -> Problem:
    """New variables spell the number of a cube in binary, and the tree splits on those.

    Each cube has a selector, which is true exactly for its number, and implies its literals.
    """
    count = int(np.count_nonzero(cubes == 0))
    width = (count - 1).bit_length()
    bits = formula.variables + 1 + np.arange(width)
    selectors = formula.variables + 1 + width + np.arange(count)
    codes = np.where(np.arange(count)[:, None] >> np.arange(width)[::-1] & 1, bits, -bits)
    forks, unused_numbers, _ = cube_tree(_clauses(codes), stop)
    owners = np.cumsum(cubes == 0)[cubes != 0]
    problem = with_clauses(
        formula,
        int(selectors[-1]),
        unused_numbers,
        _clauses(-codes, selectors),
        _clauses(-selectors.repeat(width), codes.ravel()),
        _clauses(-selectors[owners], cubes[cubes != 0]),
    )
    return Problem(problem, forks)


def _clauses(*columns: NDArray[np.integer]) -> Numbers:
    return np.column_stack([*columns, np.zeros(len(columns[0]), np.int32)]).astype(np.int32).ravel()


def with_clauses(formula: Formula, variables: int, *parts: Numbers) -> Formula:
    clauses = sum(int(np.count_nonzero(part == 0)) for part in parts)
    literals = np.concatenate([formula.literals, *parts]) if clauses else formula.literals
    return Formula(literals, variables, formula.clauses + clauses)
