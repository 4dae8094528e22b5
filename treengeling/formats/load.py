"""Turn any source of clauses into a `Formula`."""

import os
from array import array
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import Poll, never
from treengeling.errors import FormulaError
from treengeling.formats.constraints.bounds import with_bounds
from treengeling.formats.counting import judge_count_faults
from treengeling.formats.dimacs.reader import read_dimacs, with_comments
from treengeling.formats.faults import Fault, describe, printable, warn_of
from treengeling.formats.formula import Formula
from treengeling.formats.objects._clauses import collect_clauses
from treengeling.formats.objects.arrays import check_formula, read_array
from treengeling.formats.objects.holders import (
    HasClauses,
    bounds_held_by,
    clauses_of,
    comments_of,
    declared_variables,
    refuse_other_constraints,
)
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
    XOR lines are refused, unless `xors` says that the caller heeds them.
    Cardinality constraints are in `counted` and `bounds`, and not among the clauses.
    The projection and the multiplier are always read. Their faults wait for a count, unless `shown` is set.
    """
    formula = load_source(source, strict, poll or never)
    if formula.xors is not None and not xors:
        raise FormulaError(
            "XOR lines can't go into a proof, a certificate or iCNF, since no other tool reads them there; "
            "encode them as clauses"
        )
    if shown:
        for warning in judge_count_faults(formula, strict):
            warn_of(warning)
    return formula


def load_source(source: FormulaSource, strict: bool, poll: Poll) -> Formula:
    poll()
    if isinstance(source, Formula):
        check_formula(source, poll)
        return source
    if isinstance(source, str | os.PathLike):
        return load_file(os.fsdecode(source), strict, poll)
    if isinstance(source, Readable) and not hasattr(source, "clauses"):
        return load_file(source, strict, poll)
    refuse_other_constraints(source)
    if hasattr(source, "clauses"):
        declared = declared_variables(source)
        formula = with_comments(load_clauses(clauses_of(source), poll), comments_of(source), poll)
        formula = with_bounds(
            replace(formula, variables=max(declared, formula.variables)), bounds_held_by(source)
        )
        return with_source_name(formula, f"{type(source).__name__}.comments")
    return with_bounds(load_clauses(source, poll), bounds_held_by(source))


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


def load_file(source: str | Readable, strict: bool, poll: Poll) -> Formula:
    name = source if isinstance(source, str) else name_of(source)
    try:
        if isinstance(source, str):
            with open_path(source) as file:
                formula, tolerated = read_dimacs(file, poll)
        else:
            formula, tolerated = read_dimacs(source, poll)
    except Fault as fault:
        raise FormulaError(fault.in_file(name)) from fault.__cause__
    if strict and tolerated:
        raise FormulaError(f"{tolerated[0].in_file(name)} (refused in strict mode)")
    for departure in tolerated:
        warn_of(departure.in_file(name))
    return with_source_name(formula, name)


def with_source_name(formula: Formula, name: str) -> Formula:
    faults = tuple(replace(fault, source=printable(name)) for fault in formula.count_faults)
    return replace(formula, count_faults=faults)


def load_clauses(clauses: object, poll: Poll) -> Formula:
    if isinstance(clauses, np.ndarray | array):
        return read_array(np.asanyarray(clauses), poll)
    if isinstance(clauses, bytes | bytearray | memoryview):
        raise FormulaError("bytes are no formula; wrap DIMACS text in io.BytesIO, or give a path as str")
    if not isinstance(clauses, Iterable):
        raise FormulaError(f"{describe(clauses)} is no formula; expected a path, an open file or clauses")
    return collect_clauses(clauses, poll)
