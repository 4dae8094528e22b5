"""How an approach's remaining work is distributed. It decides the shares, and gives the time left.

The steps that an approach needs in all are taken to be log-logistic: their logarithm lies around that of the
median, with heavy tails. Only the part beyond the steps that it has had counts, so an estimate that is
outlived widens by itself. The constants were fitted by replaying recorded runs (`benchmarks/histories.py`).
"""

import math
from typing import NamedTuple

from treengeling.common.messages import Role

CHANCES = (0.8, 0.4, 0.1, 0.01, 0.001)  # of finishing, to each of which a rate is worked out

# The outlook of an approach that has measured nothing has one of these medians, and one of these lucks.
LATE, SOON = 2e9, 3e6
LIKELY, UNLIKELY = 0.5, 0.03
PRIOR_SPREAD = 2.0
# A formula's bulk is 1 up to these sizes, and then grows in proportion. It divides the luck of a tree.
SMALL_VARIABLES, SMALL_CLAUSES = 1_500, 100_000
BULK_DOUBT = 4  # the power of the bulk that divides it at the first sample; it fades with their number

SHORTFALL = 1.5  # of an estimate from one sample, which misses the largest subtrees; it fades likewise
SAMPLE_SPREAD = 0.7  # of that estimate; it fades likewise
LEAST_SPREAD = 0.05
# The drift is how far the logarithm of an estimate has moved from a mean of the earlier ones.
DRIFT_MEMORY = 1.5  # an earlier one fades with this power of the steps since
DRIFT_SPREAD = 0.4  # the spread that a drift adds
DRIFT_AHEAD = 0.25  # the part of a rise that is taken to be still ahead
# The odds that a tree's estimates mean nothing, as where its splits only peel off easy cases.
MISLEADING = 0.015


class Shape(NamedTuple):
    """Of the internal clone."""

    variables: int = 0
    clauses: int = 0
    uniform: bool = False  # it looks drawn uniformly at random


class Outlook(NamedTuple):
    spent: float
    median: float  # of all its steps, those spent included
    spread: float  # the scale of their logarithm
    luck: float = 1.0  # the chance that it ends at all; the other fields are for that case
    samples: float = 0  # on which it rests; none for a prior

    def remaining(self, chance: float) -> float:
        """The steps within which it ends with that chance, if it ends at all."""
        odds = (self._odds(self.spent) + chance) / (1 - chance)
        return float(self.median * odds**self.spread - self.spent)

    def survival(self, steps: float) -> float:
        """The chance that so many more steps are not enough."""
        ends = 1 - (1 + self._odds(self.spent)) / (1 + self._odds(self.spent + steps))
        return 1 - self._luck_left() * ends

    def rate(self, slice_steps: float) -> float:
        """The chance of finishing for each step, over the best stretch of one slice or more."""
        best = max(chance / max(self.remaining(chance), slice_steps) for chance in CHANCES)
        return self._luck_left() * best

    def _luck_left(self) -> float:
        return self.luck / (1 + (1 - self.luck) * self._odds(self.spent))

    def _odds(self, steps: float) -> float:
        return float((steps / self.median) ** (1 / self.spread))


class Forecaster:
    """Gives one approach's outlook: its prior, until it has reported an estimate."""

    def __init__(self, role: Role, shape: Shape) -> None:
        self._bulk = max(shape.variables / SMALL_VARIABLES, shape.clauses / SMALL_CLAUSES, 1)
        median, luck = _prior(role, shape.uniform, self._bulk)
        self._latest = Outlook(0, median, PRIOR_SPREAD, luck)
        self._earlier = 0.0  # the mean logarithm of its estimates so far
        self._survival = 1.0  # the chance that those gave it to be still running now

    def report(self, spent: float, remaining: float, samples: float) -> None:
        latest, total = self._latest, math.log(spent + remaining + 1)
        if latest.samples:
            self._survival *= latest._replace(luck=1).survival(spent - latest.spent)
        drift = (total - self._earlier) * (latest.spent / (spent + 1)) ** DRIFT_MEMORY
        self._earlier = total - drift
        median = (spent + 1 + remaining * (1 + SHORTFALL / samples)) * math.exp(DRIFT_AHEAD * max(drift, 0))
        spread = LEAST_SPREAD + SAMPLE_SPREAD / samples + DRIFT_SPREAD * abs(drift)
        luck = (LIKELY / self._bulk**BULK_DOUBT) ** (1 / samples)  # the prior fades with the samples
        luck *= self._survival / (self._survival + MISLEADING)
        self._latest = Outlook(spent, median, min(spread, PRIOR_SPREAD), luck, samples)

    def outlook(self, spent: float) -> Outlook:
        return self._latest._replace(spent=spent)


def _prior(role: Role, uniform: bool, bulk: float) -> tuple[float, float]:
    """Clause learning seldom wins on a uniform random formula. On any other, a walk wins soon or never."""
    return {
        Role.MEMBER: (LATE, UNLIKELY if uniform else LIKELY),
        Role.WALKER: (LATE, LIKELY) if uniform else (SOON, UNLIKELY / math.sqrt(bulk)),
        Role.EARLY: (LATE if uniform else SOON, UNLIKELY),
    }.get(role, (LATE, LIKELY / bulk))
