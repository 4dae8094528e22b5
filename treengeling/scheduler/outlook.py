"""The one estimator: from the trees' forecasts in steps, to the seconds of cores that a refutation needs."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from treengeling.common.messages import Role, SliceEnded
from treengeling.result import Status
from treengeling.scheduler.approach import Approach
from treengeling.scheduler.counting import Counting
from treengeling.scheduler.forecast import Forecast
from treengeling.scheduler.shares import Shares

MODES = {Role.BRANCH: "tree", Role.LOOKAHEAD: "lookahead", Role.MEMBER: "portfolio", Role.WALKER: "walk"}
MAX_SPREAD = 5  # a figure that may be off by a larger factor is not given


@dataclass(frozen=True)
class Cost:
    """In seconds of cores."""

    middle: float
    low: float
    high: float


@dataclass(frozen=True)
class Outlook:
    mode: str = "auto"  # in which the most promising approach runs alone
    left: Cost | None = None
    whole: Cost | None = None  # of a search from the start, which spends nothing on a longer look
    proof_bytes: float | None = None  # of that search, if the slices were traced


@dataclass
class Pace:
    steps: int = 0
    seconds: float = 0.0
    proof_bytes: int = 0


class Estimator:
    def __init__(self, approaches: Mapping[Role, Approach], shares: Shares) -> None:
        self._approaches, self._shares = approaches, shares
        self._paces: dict[Role, Pace] = defaultdict(Pace)
        self._finder: Role | None = None

    def verdict(self) -> Outlook:
        """Once there is an answer. The portfolio may finish a refutation that is mostly a tree's work."""
        busiest = max(self._approaches.values(), key=lambda approach: approach.steps)
        return Outlook(MODES.get(self._finder or busiest.role, "auto"))

    def record(self, role: Role, event: SliceEnded) -> None:
        pace = self._paces[role]
        if event.status is Status.SAT:
            self._finder = Role.LOOKAHEAD if role is Role.SCOUT else role
        pace.steps += event.steps
        pace.seconds += event.core_seconds
        pace.proof_bytes += len(event.proof) + len(event.deletions)

    def outlook(self) -> Outlook:
        """The leader's work, and the budgets that the others get beside it."""
        counting = self._approaches.get(Role.COUNTER)
        leader = counting if isinstance(counting, Counting) else self._shares.leader
        forecast = leader.forecast() if leader else None
        if (
            leader is None
            or forecast is None
            or forecast.spread > MAX_SPREAD
            or not self._paces[leader.role].steps
        ):
            return Outlook(MODES.get(self._shares.unsplit_favourite, "auto"))
        whole = self._steps(leader.role, forecast.total)
        proof_bytes = sum(
            steps * self._pace(role).proof_bytes / self._pace(role).steps for role, steps in whole.items()
        )
        left, cost = self._cost(leader.role, forecast, True), self._cost(leader.role, forecast, False)
        return Outlook(MODES.get(leader.role, "auto"), left, cost, proof_bytes)

    def _cost(self, leader: Role, forecast: Forecast, is_left: bool) -> Cost:
        seconds = []
        for remaining in forecast.remaining, forecast.least, forecast.most:
            steps = self._steps(leader, forecast.spent + remaining)
            if is_left:
                steps = {role: max(due - self._approaches[role].steps, 0) for role, due in steps.items()}
                steps[leader] = remaining
            seconds.append(
                math.fsum(
                    due * self._pace(role).seconds / self._pace(role).steps for role, due in steps.items()
                )
            )
        return Cost(*seconds)

    def _steps(self, leader: Role, total: float) -> dict[Role, float]:
        return {leader: total} | {
            role: part * total for role, part in self._shares.parts_beside(leader).items()
        }

    def _pace(self, role: Role) -> Pace:
        """An approach that has not run yet is taken to go like the one that has run most."""
        return (
            self._paces[role]
            if self._paces[role].steps
            else max(self._paces.values(), key=lambda pace: pace.steps)
        )
