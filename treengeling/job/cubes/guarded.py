"""Cubes that leave part of the space out as a problem for the solvers, under a proof."""

from treengeling.core.cubes import cube_tree
from treengeling.core.pooled import StopFlag
from treengeling.formats.formula import Formula
from treengeling.job.cubes.restriction import variables_of, with_clauses
from treengeling.job.question import Problem
from treengeling.proofs.checker.cubes import exclusions_of
from treengeling.proofs.records import additions, deletions
from treengeling.proofs.within_cubes import CubeGuard


def restrict_with_proof(formula: Formula, is_in_pieces: bool, stop: StopFlag) -> Problem:
    """Tangled cubes get no guide, as a proof can't follow their numbering."""
    assert formula.cubes is not None
    guard, frozen = CubeGuard(formula), variables_of(formula.cubes)
    forks, exclusions, is_tangled = cube_tree(formula.cubes, stop)
    if is_in_pieces and (unused := exclusions_of(formula.cubes)) is not None:
        guard.premise = with_clauses(formula, guard.premise.variables, unused)
        return Problem(guard.premise, None if is_tangled else forks, frozen, guard)
    if is_tangled:
        return Problem(guard.premise, None, frozen, guard)
    derivation = additions(exclusions)
    if formula.cubes.size:
        derivation += deletions(additions(guard.choice))
    return Problem(
        with_clauses(formula, guard.premise.variables, exclusions), forks, frozen, guard, derivation
    )
