"""What a count of a formula is to answer: its own projection and multiplier, or the caller's projection."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from treengeling.common.settings import checked_integer
from treengeling.errors import FormulaError, OptionError
from treengeling.formats.faults import warn_of
from treengeling.formats.formula import Formula


def for_question(
    formula: Formula,
    question: str,
    project: Iterable[int] | None = None,
    strict: bool = False,
    graph: int | None = None,
    up_to_symmetry: bool = False,
) -> Formula:
    """As `settle_question`, but the warnings go to the user."""
    formula, warnings = settle_question(formula, question, project, strict, graph, up_to_symmetry)
    for warning in warnings:
        warn_of(warning)
    return formula


def settle_question(
    formula: Formula,
    question: str,
    project: Iterable[int] | None = None,
    strict: bool = False,
    graph: int | None = None,
    up_to_symmetry: bool = False,
) -> tuple[Formula, list[str]]:
    """The formula with just what `solve`, `count` or `models` heeds of it, and the warnings about that.

    The result has no faults, and settling it again changes nothing.
    """
    if graph is not None:
        formula = with_edges(formula, graph)
    if question == "solve":
        if up_to_symmetry:
            raise OptionError("up_to_symmetry is for the questions count and models")
        return replace(formula, shown=None, multiplier=1, count_faults=()), []
    if formula.cubes is not None:
        raise OptionError("the models of a formula with cubes can't be counted or listed")
    if graph is not None:
        project = _graph_projection(formula, graph, up_to_symmetry, project)
    warnings = judge_count_faults(formula, strict, heeds_projection=project is None)
    variables, shown, multiplier = formula.variables, formula.shown, formula.multiplier
    if shown is not None:
        # PySAT's CNF forgets the header, so its projection may be all that is left of a variable.
        variables, shown = max(variables, int(shown.max(initial=0))), _ascending(shown)
    if project is not None:
        own, shown = shown, _checked_projection(project, variables)
        is_own = shown.size == variables if own is None else np.array_equal(shown, own)
        if multiplier != 1 and not is_own:
            warnings.append("the multiplier is left out, since it belongs to the formula's own projection")
            multiplier = 1
    if multiplier != 1 and up_to_symmetry:
        warnings.append("the multiplier is left out: these are the classes of the preprocessed formula")
        multiplier = 1
    if multiplier != 1 and question == "models":
        warnings.append("the multiplier is left out: these are the models of the preprocessed formula")
        multiplier = 1
    settled = replace(formula, variables=variables, shown=shown, multiplier=multiplier, count_faults=())
    return settled, warnings


def with_edges(formula: Formula, vertices: int) -> Formula:
    """An empty list of clauses tells no number of variables, so it has the edges too."""
    edges = math.comb(vertices, 2)
    if formula.variables < edges and formula.size:
        raise OptionError(
            f"a graph with {vertices} vertices has {edges} edges, but the formula has only "
            f"{formula.variables} variables"
        )
    return replace(formula, variables=max(formula.variables, edges))


def _graph_projection(
    formula: Formula, vertices: int, up_to_symmetry: bool, project: Iterable[int] | None
) -> Iterable[int] | None:
    edges = np.arange(1, math.comb(vertices, 2) + 1)
    if project is None:
        return edges.tolist() if formula.shown is None or up_to_symmetry else None
    shown = _checked_projection(project, max(formula.variables, edges.size))
    if up_to_symmetry and not np.array_equal(shown, edges):
        raise OptionError("the classes of a graph are told apart by its edges, so give no other projection")
    return list(shown)


def judge_count_faults(formula: Formula, strict: bool, heeds_projection: bool = True) -> list[str]:
    """Raise the first that leaves the count in doubt. Return the others, as warnings."""
    faults = [fault for fault in formula.count_faults if heeds_projection or not fault.is_of_projection]
    for fault in faults:
        if not fault.is_tolerated:
            raise FormulaError(fault.message)
    if strict and faults:
        raise FormulaError(f"{faults[0].message} (refused in strict mode)")
    return [fault.message for fault in faults]


def warn_that_the_count_is_lost(formula: Formula) -> None:
    """For a caller whose output has other models, and none of the comments that say what to count."""
    if formula.shown is not None or formula.multiplier != 1 or formula.count_faults:
        warn_of(
            "the simplified formula has another count, so it gets no projection, multiplier or weights; "
            "count the input instead"
        )


def _checked_projection(project: Iterable[int], variables: int) -> NDArray[np.int32]:
    if isinstance(project, str | bytes) or not isinstance(project, Iterable):
        raise OptionError(f"project must be a collection of variables, not {project!r}")
    checked = (checked_integer("a projected variable", one, 1, variables) for one in project)
    return _ascending(np.fromiter(checked, np.int32))


def _ascending(variables: NDArray[np.int32]) -> NDArray[np.int32]:
    return variables if np.all(variables[1:] > variables[:-1]) else np.unique(variables)
