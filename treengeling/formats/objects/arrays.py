"""Check and flatten clauses that come as NumPy arrays, a block at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import Poll
from treengeling.errors import FormulaError
from treengeling.formats.faults import clause_error, describe, literal_error
from treengeling.formats.formula import MAX_MULTIPLIER_BITS, MAX_VARIABLE, CountFault, Formula
from treengeling.formats.objects._clauses import collect_clauses

BLOCK_LITERALS = 1 << 18


def read_array(array: NDArray[Any], poll: Poll) -> Formula:
    """The formula has its own copy, so the caller may go on changing the array."""
    if array.ndim not in (1, 2):
        raise FormulaError(f"an array of clauses must have 1 or 2 dimensions, not {array.ndim}")
    # Only a subclass can have a mask, and `np.ma` is slow to import.
    if type(array) is not np.ndarray and np.ma.is_masked(array):
        raise FormulaError("an array of clauses can't have masked entries")
    array = np.asarray(array)
    if array.dtype == object or array.size == 0:
        return collect_clauses(array, poll)
    if array.dtype.kind not in "iu":
        cause = f"{describe(array.item(0))} is no integer; the array's type is {array.dtype}"
        raise clause_error(0, cause)
    return read_rows(array, poll) if array.ndim == 2 else read_flat(array, poll)


def read_rows(rows: NDArray[Any], poll: Poll) -> Formula:
    clauses, width = rows.shape
    literals = np.zeros((clauses, width + 1), dtype=np.int32)
    step = max(1, BLOCK_LITERALS // width)
    highest = 0
    for start in range(0, clauses, step):
        poll()
        block = rows[start : start + step]
        highest = max(highest, highest_variable(block))
        if highest > MAX_VARIABLE or not block.all():
            row, column = np.argwhere(past_the_limit(block) | (block == 0))[0]
            raise literal_error(start + int(row), int(block[row, column]))
        literals[start : start + step, :width] = block
    return Formula(literals.reshape(-1), highest, clauses)


def read_flat(flat: NDArray[Any], poll: Poll) -> Formula:
    """Zeros stand between the clauses, so the last clause needs none."""
    last_is_open = bool(flat[-1])
    highest, zeros = highest_and_zeros(flat, poll)
    literals = np.zeros(flat.size + last_is_open, dtype=np.int32)
    for start in range(0, flat.size, BLOCK_LITERALS):
        poll()
        block = flat[start : start + BLOCK_LITERALS]
        literals[start : start + block.size] = block
    return Formula(literals, highest, zeros + last_is_open)


def check_formula(formula: Formula, poll: Poll) -> None:
    """Anyone can construct a `Formula`, and the core indexes memory by what it says."""
    literals = formula.literals
    is_int32_array = isinstance(literals, np.ndarray) and literals.dtype == np.int32
    if not (is_int32_array and literals.ndim == 1 and literals.flags.c_contiguous):
        raise FormulaError("a Formula's literals must be a flat, contiguous int32 array")
    for part in formula.cubes, formula.xors, formula.counted:
        if part is not None:
            check_formula(Formula(part, formula.variables, np.size(part) - int(np.count_nonzero(part))), poll)
    check_bounds(formula)
    check_count_fields(formula)
    highest, zeros = highest_and_zeros(literals, poll)
    if literals.size and literals[-1]:
        raise clause_error(zeros, "the last clause of a Formula must end in 0")
    if formula.clauses != zeros:
        raise FormulaError(f"the Formula says {formula.clauses} clauses, but holds {zeros}")
    if not highest <= formula.variables <= MAX_VARIABLE:
        raise FormulaError(
            f"the Formula says {formula.variables} variables, but needs from {highest} to {MAX_VARIABLE}"
        )


def check_bounds(formula: Formula) -> None:
    bounds, counted = formula.bounds, formula.counted
    if bounds is None and counted is None:
        return
    is_flat = isinstance(bounds, np.ndarray) and bounds.dtype == np.int32 and bounds.flags.c_contiguous
    if bounds is None or counted is None or not is_flat or bounds.shape != (count_zeros(counted),):
        raise FormulaError("a Formula's bounds must be a flat int32 array, with one for each counted list")
    if bounds.min(initial=0) < 0:
        raise FormulaError("a Formula's bounds can't be negative")


def check_count_fields(formula: Formula) -> None:
    shown, multiplier, faults = formula.shown, formula.multiplier, formula.count_faults
    if shown is not None:
        is_flat = isinstance(shown, np.ndarray) and shown.dtype == np.int32 and shown.ndim == 1
        if not (is_flat and np.all((shown > 0) & (shown <= MAX_VARIABLE))):
            raise FormulaError("a Formula's shown variables must be a flat int32 array of variables")
    if type(multiplier) is not int or multiplier < 0 or multiplier.bit_length() > MAX_MULTIPLIER_BITS:
        raise FormulaError(f"a Formula's multiplier must be an int from 0 to 2**{MAX_MULTIPLIER_BITS} - 1")
    if not (isinstance(faults, tuple) and all(isinstance(fault, CountFault) for fault in faults)):
        raise FormulaError("a Formula's count_faults must be those that the reader gave it")


def highest_and_zeros(flat: NDArray[Any], poll: Poll) -> tuple[int, int]:
    """The highest variable and the number of zeros."""
    highest = zeros = 0
    for start in range(0, flat.size, BLOCK_LITERALS):
        poll()
        block = flat[start : start + BLOCK_LITERALS]
        highest = max(highest, highest_variable(block))
        if highest > MAX_VARIABLE:
            position = int(past_the_limit(block).argmax())
            raise literal_error(zeros + count_zeros(block[:position]), int(block[position]))
        zeros += count_zeros(block)
    return highest, zeros


def highest_variable(block: NDArray[Any]) -> int:
    # Not `abs`: it leaves the most negative value of an integer type negative.
    return max(int(block.max()), -int(block.min()))


def past_the_limit(block: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray(np.abs(block.astype(np.float64)) > MAX_VARIABLE)


def count_zeros(block: NDArray[Any]) -> int:
    return block.size - int(np.count_nonzero(block))
