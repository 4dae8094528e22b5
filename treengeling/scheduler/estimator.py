"""The one estimator: from the trees' forecasts in steps, to the seconds of cores that a refutation needs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from treengeling.common.messages import Role, SliceEnded
from treengeling.result import Status
from treengeling.scheduler.approach import Approach
from treengeling.scheduler.counting import Counting
from treengeling.scheduler.forecast import Forecast
from treengeling.scheduler.shares import Shares

MODES = {Role.BRANCH: "tree", Role.LOOKAHEAD: "lookahead", Role.MEMBER: "portfolio", Role.WALKER: "walk"}
UPPER_MARGIN = 1.5  # a sample misses a hard part of the tree more often than an easy one
MAX_WIDTH = 45  # the high end of an interval over the low end; a vaguer figure is not given


class Cost(NamedTuple):
    """In seconds of cores."""

    middle: float
    low: float
    high: float


@dataclass(frozen=True)
class RunEstimate:
    mode: str = "auto"  # in which the most promising approach runs alone
    left: Cost | None = None
    whole: Cost | None = None  # of a search from the start, which spends no more on sampling than usual
    proof_bytes: float = 0.0  # of that search, if the slices were traced


@dataclass
class Pace:
    steps: int = 0
    seconds: float = 0.0
    proof_bytes: int = 0


class Estimator:
    """The cheapest tree decides. To its work come the budgets that the other approaches get beside it."""

    def __init__(self, approaches: Mapping[Role, Approach], shares: Shares) -> None:
        self._approaches, self._shares = approaches, shares
        self._paces: dict[Role, Pace] = defaultdict(Pace)
        self._finder: Role | None = None

    def record(self, role: Role, event: SliceEnded) -> None:
        pace = self._paces[role]
        pace.steps += event.steps
        pace.seconds += event.core_seconds
        pace.proof_bytes += len(event.proof) + len(event.deletions)
        if event.status is Status.SAT:
            self._finder = Role.LOOKAHEAD if role is Role.SCOUT else role

    def verdict(self) -> RunEstimate:
        """Once there is an answer. The portfolio may finish a refutation that is mostly a tree's work."""
        busiest = max(self._approaches, key=lambda role: self._approaches[role].steps, default=Role.EARLY)
        return RunEstimate(MODES.get(self._finder or busiest, "auto"))

    def estimate(self) -> RunEstimate:
        forecasts = {role: one for role, one in self._forecasts().items() if one and self._paces[role].steps}
        if forecasts:
            # A vague figure that is a little lower than a firm one is likely so by chance.
            leader = min(forecasts, key=lambda role: forecasts[role].remaining * forecasts[role].most)
            parts = self._shares.parts_beside(leader, {role: one.total for role, one in forecasts.items()})
            spent, middle = forecasts[leader][:2]
            least, most = (
                min(one.least for one in forecasts.values()),
                min(one.most for one in forecasts.values()),
            )
            most *= UPPER_MARGIN
            if most <= MAX_WIDTH * least:
                wholes = [self._steps(leader, parts, spent + steps) for steps in (middle, least, most)]
                lefts = [self._steps_left(leader, whole, spent) for whole in wholes]
                return RunEstimate(
                    MODES.get(leader, "auto"),
                    Cost(*(self._at_pace(steps, "seconds") for steps in lefts)),
                    Cost(*(self._at_pace(steps, "seconds") for steps in wholes)),
                    self._at_pace(wholes[0], "proof_bytes"),
                )
        return RunEstimate(MODES.get(self._shares.unsplit_favourite, "auto"))

    def _forecasts(self) -> dict[Role, Forecast | None]:
        counting = self._approaches.get(Role.COUNTER)
        return (
            {Role.COUNTER: counting.forecast()}
            if isinstance(counting, Counting)
            else self._shares.forecasts()
        )

    def _steps(self, leader: Role, parts: dict[Role, float], total: float) -> dict[Role, float]:
        return {leader: total} | {role: part * total for role, part in parts.items()}

    def _steps_left(self, leader: Role, whole: dict[Role, float], spent: float) -> dict[Role, float]:
        left = {role: max(steps - self._approaches[role].steps, 0) for role, steps in whole.items()}
        return left | {leader: whole[leader] - spent}

    def _at_pace(self, steps: dict[Role, float], amount: str) -> float:
        """An approach that has not run yet is left out."""
        paces = ((self._paces[role], due) for role, due in steps.items())
        return sum(due * float(getattr(pace, amount)) / pace.steps for pace, due in paces if pace.steps)
