"""Check answers: by their model, by their proof, and against what else is known."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .dimacs import Literals, integers
from .processes import execute
from .records import Outcome, Run


def check_model(run: Run, formula: Literals, lines: Sequence[bytes]) -> Run:
    try:
        fault = model_fault(formula, integers(b" ".join(lines)))
    except ValueError as error:
        fault = f"in its model, {error}"
    return replace(run, verified=not fault, wrong=fault)


def model_fault(formula: Literals, model: Literals) -> str:
    """Say what is wrong with the model, if anything. A variable that it leaves out satisfies nothing."""
    model = model[model != 0]
    both = model[np.isin(-model, model)]
    if both.size:
        return f"its model gives variable {abs(both[0])} both values"
    true_so_far = np.cumsum(np.isin(formula, model))
    true_in_clause = np.diff(true_so_far[formula == 0], prepend=0)
    unsatisfied = np.flatnonzero(true_in_clause == 0)
    return f"its model leaves clause {unsatisfied[0] + 1} unsatisfied" if unsatisfied.size else ""


def check_proof(run: Run, checker: Sequence[str], formula: Path, proof: Path, limit: float) -> Run:
    if not proof.exists():
        return replace(run, wrong="it wrote no proof")
    execution = execute([*checker, str(formula), str(proof)], limit)
    if execution.timed_out:
        return replace(run, note=f"the proof checker didn't finish in {limit:g} s")
    # drat-trim starts its lines with a carriage return.
    if re.search(rb"(?m)^\s*s VERIFIED", execution.output):
        return replace(run, verified=True)
    return replace(run, wrong=f"its proof was not verified (checker's exit code {execution.exit_code})")


def cross_check(runs: Sequence[Run], known: Outcome | None) -> list[Run]:
    """Mark the answers on one formula that the known answer or another run contradicts.

    An answer yields to the known one and to a verified one. Two bare claims that conflict are both marked.
    """

    def objection(run: Run) -> str:
        if known:
            return "" if run.outcome is known else f"the known answer is {known.value}"
        rivals = [other for other in runs if other.solved and other.outcome is not run.outcome]
        for rival in rivals:
            if rival.verified:
                return f"{rival.solver} has a verified {rival.outcome.value}"
        if rivals and not any(other.verified and other.outcome is run.outcome for other in runs):
            return f"{rivals[0].solver} says {rivals[0].outcome.value}, and neither answer is verified"
        return ""

    return [replace(run, wrong=objection(run)) if run.solved else run for run in runs]
