"""From a formula to a smaller one with the same count, but for a power of two."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from treengeling.common.deadline import TimeIsUp
from treengeling.common.settings import Settings
from treengeling.core.counting import freeze_support
from treengeling.formats.formula import Formula
from treengeling.job.checkpoints.contents import Part
from treengeling.job.counting.definability import determined
from treengeling.job.counting.parts import Numbers, shown_first
from treengeling.job.root import Root
from treengeling.job.run import Run
from treengeling.options import Trait

# A simplified formula may show more definitions. It is tried again while so much of it goes each time.
MAX_PASSES = 4
LEAST_GAIN = 0.05
# Deciding the literals of a longer clause one by one would take quadratic time.
LONGEST_CLAUSE = 500
GATE_INPUTS = 16
# Resolvents join variables that were apart, and so widen the tree decomposition.
PROFILE = {"eliminate_bound": 0, "gauss_search": 0}


class Simplified(NamedTuple):
    part: Part
    doublings: int
    eliminated: int  # variables


def reduced(formula: Formula, shown: Numbers, settings: Settings, run: Run) -> tuple[Part, int] | None:
    """Also the exponent of that power. None if the formula is refuted."""
    settings = settings.without(Trait.GAINS_MODELS)  # a defined variable must stay so
    settings = replace(settings, options={**PROFILE, **settings.options})
    doublings = 0
    for _ in range(MAX_PASSES):
        outcome, before = _simplified(formula, shown, settings, run), formula.literals.size
        if (
            outcome is not None
            and outcome.eliminated
            and outcome.part.clauses.size > (1 - LEAST_GAIN) * before
        ):
            # A few resolvents only blur the exact covers on which backtracking is quickest.
            outcome = _simplified(formula, shown, settings, run, keeps_shown=True)
        if outcome is None:
            return None
        part, doublings = outcome.part, doublings + outcome.doublings
        if not 0 < part.clauses.size < (1 - LEAST_GAIN) * before:
            break
        formula = Formula(part.clauses, part.variables, int(np.count_nonzero(part.clauses == 0)))
        shown = np.arange(1, part.shown + 1, dtype=np.int32)
    names = np.arange(1, part.variables + 1, dtype=np.int32)
    part, _ = shown_first(part.clauses, names, names[determined(part, settings, run.clock.stop)])
    return _with_short_clauses(part), doublings


def _simplified(
    formula: Formula, shown: Numbers, settings: Settings, run: Run, keeps_shown: bool = False
) -> Simplified | None:
    """With the support frozen, no step of the root changes which of its values have a model."""
    root = Root(formula, settings, run.clock.stop)
    used = root.node.names()
    is_shown = np.isin(used, shown)
    dimension, may_be_shown = freeze_support(root.node, is_shown, keeps_shown)
    if not simplify_for_count(root, run):
        return None
    eliminated, clone = root.node.statistics()["eliminated_variables"], root.clone()
    part, _ = shown_first(clone.irredundant_clauses(), clone.names(), used[may_be_shown])
    return Simplified(part, dimension + shown.size - int(np.count_nonzero(is_shown)), eliminated)


def simplify_for_count(root: Root, run: Run) -> bool:
    """False if it is refuted."""
    root.simplify(may_guess=False)
    run.root_rounds = max(run.root_rounds, root.rounds)
    run.root_counts.update(root.node.statistics())
    if run.clock.stop.is_set():
        raise TimeIsUp
    return not root.node.refuted


def _with_short_clauses(part: Part) -> Part:
    """A very long one becomes a tree of OR gates. A gate is shown if its inputs are, as they define it."""
    ends = np.flatnonzero(part.clauses == 0) + 1
    lengths = np.diff(ends, prepend=0)
    is_long = lengths > LONGEST_CLAUSE
    if not is_long.any():
        return part
    is_shown, numbers = [variable <= part.shown for variable in range(part.variables + 1)], []
    for end, length in zip(ends[is_long], lengths[is_long], strict=True):
        clause = sorted(part.clauses[end - length : end - 1].tolist(), key=abs)
        while len(clause) > GATE_INPUTS:
            inputs, clause = clause, []
            for start, stop in pairwise(
                np.linspace(0, len(inputs), len(inputs) // GATE_INPUTS + 2, dtype=int)
            ):
                clause.append(gate := len(is_shown))
                is_shown.append(all(is_shown[abs(literal)] for literal in inputs[start:stop]))
                numbers += [-gate, *inputs[start:stop], 0]
                numbers += (number for literal in inputs[start:stop] for number in (gate, -literal, 0))
        numbers += [*clause, 0]
    clauses = np.concatenate([part.clauses[~is_long.repeat(lengths)], np.array(numbers, np.int32)])
    names = np.arange(1, len(is_shown), dtype=np.int32)
    return shown_first(clauses, names, names[is_shown[1:]])[0]
