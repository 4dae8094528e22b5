"""Divide what `append_formula` takes into a formula and PySAT's at-most constraints."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from treengeling.errors import FormulaError
from treengeling.formats.formula import Formula
from treengeling.formats.load import load_formula

AtMost = Sequence[Any]  # the literals, the bound, and perhaps the weights


def formula_parts(source: Any) -> tuple[Formula, list[AtMost]]:
    """The at-most constraints are not checked yet."""
    if hasattr(source, "clausify") and not hasattr(source, "nv"):
        # PySAT's Atom, And, Or and the like give their whole encoding only to an iterator.
        return _load(iter(source)), []
    if atmosts := list(getattr(source, "atmosts", ())):
        return _load(SimpleNamespace(clauses=source.clauses, nv=getattr(source, "nv", None))), atmosts
    try:
        return _load(source), []
    except FormulaError:
        # A `list(CNFPlus)` has both kinds. Looking for them first would slow every plain list.
        if not isinstance(source, list | tuple) or not (atmosts := list(filter(is_atmost, source))):
            raise
    return _load([item for item in source if not is_atmost(item)]), atmosts


def _load(source: Any) -> Formula:
    formula = load_formula(source, xors=True)
    if formula.cubes is not None:
        raise FormulaError("an incremental solver takes no cubes; give each as the assumptions of a call")
    return formula


def is_atmost(item: object) -> bool:
    return (
        isinstance(item, list | tuple)
        and len(item) in (2, 3)
        and isinstance(item[0], list | tuple)
        and isinstance(item[1], int)
    )
