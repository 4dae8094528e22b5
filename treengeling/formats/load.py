"""Turn any source of clauses into a `Formula`."""

import inspect
import os
import warnings
from array import array
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import Poll, never
from treengeling.errors import FormulaError, FormulaWarning
from treengeling.formats.dimacs.reader import read_dimacs
from treengeling.formats.faults import Fault, describe
from treengeling.formats.formula import Formula
from treengeling.formats.objects._clauses import collect_clauses
from treengeling.formats.objects.arrays import check_formula, read_array
from treengeling.formats.objects.holders import HasClauses, declared_variables, refuse_other_constraints
from treengeling.formats.streams.files import Readable, name_of, open_path

__all__ = ["FormulaSource", "load_formula", "with_cubes"]

FormulaSource: TypeAlias = (
    str
    | os.PathLike[str]
    | Readable
    | Iterable[Iterable[SupportsIndex]]
    | NDArray[np.integer[Any]]
    | HasClauses
    | Formula
)


def load_formula(
    source: FormulaSource,
    *,
    strict: bool = False,
    poll: Callable[[], None] | None = None,
    xors: bool = False,
    shown: bool = False,
) -> Formula:
    """Read a formula, or raise `FormulaError`. An open file is read to its end and left open.

    Each tolerated departure from DIMACS gives a `FormulaWarning`, or is refused if `strict`.
    `poll` is called between short steps of work; whatever it raises ends the reading and propagates.
    XOR lines are refused, unless `xors` says that the caller heeds them. With `shown`, a projection is read.
    """
    formula = load_source(source, strict, poll or never, shown)
    if formula.xors is not None and not xors:
        raise FormulaError(
            "XOR lines can't go into a proof, a certificate or iCNF, since no other tool reads them there; "
            "encode them as clauses"
        )
    return formula


def load_source(source: FormulaSource, strict: bool, poll: Poll, shown: bool) -> Formula:
    poll()
    if isinstance(source, Formula):
        check_formula(source, poll)
        return source
    if isinstance(source, str | os.PathLike):
        return load_file(os.fsdecode(source), strict, poll, shown)
    if isinstance(source, Readable) and not hasattr(source, "clauses"):
        return load_file(source, strict, poll, shown)
    refuse_other_constraints(source)
    if hasattr(source, "clauses"):
        declared = declared_variables(source)
        formula = load_clauses(source.clauses, poll)
        return replace(formula, variables=max(declared, formula.variables))
    return load_clauses(source, poll)


def with_cubes(
    formula: Formula, cubes: Iterable[Iterable[SupportsIndex]] | None, poll: Poll = never
) -> Formula:
    if cubes is None:
        return formula
    if formula.cubes is not None:
        raise FormulaError("the formula has cubes already")
    try:
        loaded = load_clauses(cubes, poll)
    except FormulaError as error:
        raise FormulaError(f"in the cubes, {error}") from None
    return replace(formula, cubes=loaded.literals, variables=max(formula.variables, loaded.variables))


def load_file(source: str | Readable, strict: bool, poll: Poll, shown: bool) -> Formula:
    name = source if isinstance(source, str) else name_of(source)
    try:
        if isinstance(source, str):
            with open_path(source) as file:
                formula, tolerated = read_dimacs(file, poll, shown)
        else:
            formula, tolerated = read_dimacs(source, poll, shown)
    except Fault as fault:
        raise FormulaError(fault.in_file(name)) from fault.__cause__
    if strict and tolerated:
        raise FormulaError(f"{tolerated[0].in_file(name)} (refused in strict mode)")
    for departure in tolerated:
        warnings.warn(departure.in_file(name), FormulaWarning, stacklevel=level_of_user_code())
    return formula


def load_clauses(clauses: object, poll: Poll) -> Formula:
    if isinstance(clauses, np.ndarray | array):
        return read_array(np.asanyarray(clauses), poll)
    if isinstance(clauses, bytes | bytearray | memoryview):
        raise FormulaError("bytes are no formula; wrap DIMACS text in io.BytesIO, or give a path as str")
    if not isinstance(clauses, Iterable):
        raise FormulaError(f"{describe(clauses)} is no formula; expected a path, an open file or clauses")
    return collect_clauses(clauses, poll)


def level_of_user_code() -> int:
    """The `stacklevel` at which our caller's warning points outside this library."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("treengeling."):
        level, frame = level + 1, frame.f_back
    return level
