"""How much of the service's memory a job takes, as a size in literals. See docs/service.md."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from treengeling.common.machine import usable_memory
from treengeling.formats.constraints.encodings import MAX_TOTALIZER
from treengeling.formats.constraints.lists import lengths_of
from treengeling.formats.constraints.plain import MAX_PAIRWISE
from treengeling.formats.formula import Formula
from treengeling.service.records import Request, TooLarge

BYTES_PER_LITERAL = 100  # twice what a root takes at its peak
SMALL_JOB = 100_000  # a job of this size never waits for memory, and is never refused for its variables

LITERALS_PER_USED_VARIABLE = 2
LITERALS_PER_COUNTED_VARIABLE = 6  # more, for the tree decomposition and the counter's tables
LITERALS_PER_XOR_LITERAL = 20  # two literals of a long line become eight clauses of four, each with its 0
ADDER_CLAUSES = 20  # for each literal of a bound that is too large for a totalizer
LITERALS_PER_CUBE = 30  # cubes that form no tree each get a selector, and clauses that spell its number
LITERALS_PER_LISTED_VARIABLE = 5  # the search for models has it even if no clause does
# A model takes 5 bytes a variable, and a count that doubles with each variable takes less.
VARIABLES_PER_LITERAL = 16


def machine_capacity() -> int:
    """The total size of the jobs that this machine can run at one time."""
    return usable_memory() // BYTES_PER_LITERAL


def job_size(formula: Formula, request: Request) -> int:
    cubes = 0 if formula.cubes is None else int(np.count_nonzero(formula.cubes == 0))
    used_variables = min(formula.variables, formula.size)  # at most
    size = formula.size + LITERALS_PER_USED_VARIABLE * used_variables + LITERALS_PER_CUBE * cubes
    if request.question == "count":
        size += LITERALS_PER_COUNTED_VARIABLE * used_variables
    if formula.xors is not None:
        size += (LITERALS_PER_XOR_LITERAL - 1) * formula.xors.size
    if formula.counted is not None and formula.bounds is not None:
        size += _size_of_counters(lengths_of(formula.counted), formula.bounds)
    return size + _size_of_variables(formula, request)


def admit_variables(formula: Formula, request: Request, max_literals: int, capacity: int) -> None:
    """A header of a few bytes can ask for an answer of gigabytes."""
    size, limit = _size_of_variables(formula, request), max(min(max_literals, capacity), SMALL_JOB)
    if size <= limit:
        return
    if request.question == "models":
        work, variables = "a list of models", _shown_variables(formula)
        most, advice = limit // LITERALS_PER_LISTED_VARIABLE, "project it on fewer"
    else:
        work, variables = "a count" if request.question == "count" else "a proof", formula.variables
        most, advice = limit * VARIABLES_PER_LITERAL, "number them without gaps"
    raise TooLarge(f"the formula has {variables} variables, and the limit for {work} is {most}; {advice}")


def within_machine(options: Mapping[str, int]) -> dict[str, int]:
    """The options, less those that would raise a limit on memory above its default."""
    megabytes = usable_memory() >> 20
    defaults = {"memory": megabytes // 3, "node_memory": megabytes * 3 // 4}
    return {name: value for name, value in options.items() if value <= defaults.get(name, value)}


def _size_of_counters(lengths: NDArray[np.intp], bounds: NDArray[np.int32]) -> int:
    """A totalizer has at most about two clauses of three literals for each literal and sum."""
    sums = np.clip(np.minimum(bounds, lengths - bounds) + 1, 0, None)
    totalizers = np.minimum(2 * lengths * sums, MAX_TOTALIZER + ADDER_CLAUSES * lengths)
    return 4 * int(np.maximum(totalizers, lengths * np.minimum(lengths, MAX_PAIRWISE) // 2).sum())


def _size_of_variables(formula: Formula, request: Request) -> int:
    """What the job holds for its variables whether they occur or not. A plain solve holds only a bit."""
    if request.question == "models":
        return LITERALS_PER_LISTED_VARIABLE * _shown_variables(formula)
    if request.is_proved or (request.question == "count" and formula.shown is None):
        return -(-formula.variables // VARIABLES_PER_LITERAL)
    return 0


def _shown_variables(formula: Formula) -> int:
    return formula.variables if formula.shown is None else formula.shown.size
