"""The one rule that divides the steps: the likelier an approach is to finish in a step, the more it gets."""

from collections.abc import Mapping
from typing import NamedTuple

from treengeling.common.messages import Role
from treengeling.scheduler.outlook import Outlook

# A weight is this power of a rate: following the best approach, against a close rival that is underrated.
SHARPNESS = 5
FLOOR = 0.004  # of a weight: recovery from a wrong outlook, against steps that are lost to the end
SAMPLE_FLOOR = 0.1  # in a run for an estimate


class Claim(NamedTuple):
    outlook: Outlook
    slice_steps: float = 1
    floor: float = FLOOR  # the best rate has a weight of 1
    reach: float = 1.0  # the part of the workers that it can occupy

    def without_luck(self) -> "Claim":
        return self._replace(outlook=self.outlook._replace(luck=0))

    def in_sample(self, is_tree: bool) -> "Claim":
        """A run for an estimate is there to measure the trees. The others still bring their units."""
        return (self if is_tree else self.without_luck())._replace(floor=SAMPLE_FLOOR)


def divide(claims: Mapping[Role, Claim], whole: float = 1.0) -> dict[Role, float]:
    """What one can't occupy is divided between the others."""
    rates = {role: claim.outlook.rate(claim.slice_steps) for role, claim in claims.items()}
    best = max(rates.values(), default=0) or 1
    weights = {role: (rates[role] / best) ** SHARPNESS + claim.floor for role, claim in claims.items()}
    shares = {role: whole * weight / sum(weights.values()) for role, weight in weights.items()}
    for role, claim in claims.items():
        if shares[role] > claim.reach and len(claims) > 1:
            others = {other: its for other, its in claims.items() if other is not role}
            return divide(others, whole - claim.reach) | {role: claim.reach}
    return shares
