"""A formula with XOR lines and bounds as plain clauses, and the check of a model against the original.

Stored proofs are of the encoded bounds. So their clauses, and the numbers of their variables, never change.
"""

from array import array
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, combinations, count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import Poll, never
from treengeling.errors import FormulaError
from treengeling.formats.constraints.bounds import bounds_of, weights_of
from treengeling.formats.constraints.closeness import closeness_ranks
from treengeling.formats.constraints.encodings import Clauses, Fresh, at_most, parity
from treengeling.formats.constraints.lists import Numbers, lists_in, true_counts
from treengeling.formats.constraints.polling import polled
from treengeling.formats.formula import MAX_VARIABLE, Formula

BLOCK = 1 << 20  # numbers between two polls
# At most one of so many literals gets a clause for each pair. That hides no symmetry, but is quadratic.
MAX_PAIRWISE = 32


class Encoded(NamedTuple):
    formula: Formula  # its new variables come last
    bounded: Formula  # with the XOR lines encoded, and the bounds not yet
    unbalanced: Numbers  # the counters' variables, less those that are about as likely true as false


def encode(formula: Formula, poll: Poll = never) -> Encoded:
    bounded = _with_xors_encoded(formula, poll)
    if formula.bounds is None:
        return Encoded(bounded, bounded, np.zeros(0, np.int32))
    fresh, balanced = count(bounded.variables + 1).__next__, list[int]()
    clauses = _bound_clauses(formula, fresh, balanced, poll)
    plain = replace(_with_clauses(bounded, clauses, fresh, poll), counted=None, bounds=None)
    counters = np.arange(bounded.variables + 1, plain.variables + 1, dtype=np.int32)
    return Encoded(plain, bounded, counters[~np.isin(counters, balanced)])


def falsified_constraint(formula: Formula, model: Numbers) -> str | None:
    """The name of the first XOR line or bound that the model falsifies."""
    if formula.xors is not None and (even := np.flatnonzero(true_counts(formula.xors, model) % 2 == 0)).size:
        return f"XOR line {even[0] + 1}"
    if formula.counted is None or formula.bounds is None:
        return None
    missed = np.flatnonzero(true_counts(formula.counted, model) < formula.bounds)
    return f"cardinality constraint {missed[0] + 1}" if missed.size else None


def occurring(formula: Formula, poll: Poll = never) -> NDArray[np.bool_]:
    """For each variable, at its own index, whether a clause has it."""
    occurs = np.zeros(formula.variables + 1, bool)
    for start in range(0, formula.literals.size, BLOCK):
        poll()
        occurs[np.abs(formula.literals[start : start + BLOCK])] = True
    occurs[0] = False
    return occurs


def _with_xors_encoded(formula: Formula, poll: Poll) -> Formula:
    """As chains of short parities, which the core joins again."""
    if formula.xors is None:
        return formula
    fresh = count(formula.variables + 1).__next__
    encodings = (parity(xor, True, fresh) for xor in lists_in(formula.xors, poll))
    return replace(_with_clauses(formula, chain.from_iterable(encodings), fresh, poll), xors=None)


def _bound_clauses(formula: Formula, fresh: Fresh, balanced: list[int], poll: Poll) -> Clauses:
    ranks = closeness_ranks(formula, poll)
    for least, literals in bounds_of(formula, poll):
        most, weights = len(literals) - least, weights_of(-one for one in literals)
        most -= (len(literals) - sum(weights.values())) // 2  # one of two opposite literals is true
        terms = sorted(weights.items(), key=lambda term: ranks.get(abs(term[0]), 0))
        if most == 1 and sum(weights.values()) == len(terms) <= MAX_PAIRWISE:
            yield from ([-one, -other] for one, other in combinations(weights, 2))
        else:
            yield from at_most(terms, most, fresh, balanced)


def _with_clauses(formula: Formula, more: Iterable[list[int]], fresh: Fresh, poll: Poll) -> Formula:
    numbers, clauses = array("i"), formula.clauses
    for clause in polled(more, poll):
        numbers.fromlist(clause)
        numbers.append(0)
        clauses += 1
    if (variables := fresh() - 1) > MAX_VARIABLE:
        raise FormulaError(
            f"with those that the XOR lines and bounds need, there are more than {MAX_VARIABLE} variables"
        )
    literals = np.concatenate([formula.literals, np.frombuffer(numbers, np.int32)])
    return replace(formula, literals=literals, variables=variables, clauses=clauses)
