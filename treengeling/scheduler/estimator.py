"""The seconds of cores that a run has left: the rule is played forwards on the approaches' outlooks."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from treengeling.common.messages import Role, SliceEnded
from treengeling.result import Status
from treengeling.scheduler.shares import Claim, divide

MODES = {Role.BRANCH: "tree", Role.LOOKAHEAD: "lookahead", Role.MEMBER: "portfolio", Role.WALKER: "walk"}
TAIL = 0.05  # the chance on either side of an interval
MAX_WIDTH = 10  # its high end over the middle; a vaguer figure is not given
GROWTH = 1.1  # of the steps, from one turn of the play to the next


class Cost(NamedTuple):
    """In seconds of cores."""

    middle: float
    low: float
    high: float


@dataclass(frozen=True)
class RunEstimate:
    mode: str = "auto"  # in which the most promising approach runs alone
    refutation: Cost | None = None  # by a tree
    left: Cost | None = None  # the same, but its low end allows for a lucky finish of the others
    proof_bytes: float = 0.0  # that the refutation will add, if the slices were traced


@dataclass
class Pace:
    steps: int = 0
    seconds: float = 0.0
    proof_bytes: int = 0


class Estimator:
    def __init__(self) -> None:
        self._paces: dict[Role, Pace] = defaultdict(Pace)
        self._finder: Role | None = None

    def record(self, role: Role, event: SliceEnded) -> None:
        """Under the role of the slice's approach."""
        pace = self._paces[role]
        pace.steps += event.steps
        pace.seconds += event.core_seconds
        pace.proof_bytes += len(event.proof) + len(event.deletions)
        if event.status is Status.SAT:
            self._finder = role

    def verdict(self) -> RunEstimate:
        """Once there is an answer. The portfolio may finish a refutation that is mostly a tree's work."""
        busiest = max(self._paces, key=lambda role: self._paces[role].steps, default=Role.EARLY)
        return RunEstimate(MODES.get(self._finder or busiest, "auto"))

    def estimate(self, claims: Mapping[Role, Claim]) -> RunEstimate:
        """Only the tree with the nearest end counts, since two trees' errors are not independent."""
        outlooks = {role: claim.outlook for role, claim in claims.items()}
        unmeasured = [role for role, outlook in outlooks.items() if not outlook.samples]
        trees = [role for role in outlooks if outlooks[role].samples > 1 and self._paces[role].steps]
        leader = min(trees, key=lambda role: outlooks[role].remaining(0.5), default=None)
        if leader is None or outlooks[leader].remaining(1 - TAIL) > MAX_WIDTH * outlooks[leader].remaining(
            0.5
        ):
            favourite = max(unmeasured, key=lambda role: outlooks[role].luck, default=Role.EARLY)
            return RunEstimate(MODES.get(favourite, "auto"))
        tree = outlooks[leader]
        middle, lucky = tree.remaining(0.5), math.inf
        for further in _play(claims, leader, middle):
            if math.prod(outlooks[role].survival(further[role]) for role in unmeasured) < 1 - TAIL:
                lucky = min(lucky, self._at_pace(further, "seconds"))
        seconds = self._at_pace(further, "seconds")
        low, high = (seconds * tree.remaining(chance) / middle for chance in (TAIL, 1 - TAIL))
        return RunEstimate(
            MODES.get(leader, "auto"),
            Cost(seconds, low, high),
            Cost(seconds, min(low, lucky), high),
            self._at_pace(further, "proof_bytes"),
        )

    def _at_pace(self, steps: dict[Role, float], amount: str) -> float:
        """An approach that has not run yet is left out."""
        paces = ((self._paces[role], due) for role, due in steps.items())
        return sum(due * float(getattr(pace, amount)) / pace.steps for pace, due in paces if pace.steps)


def _play(claims: Mapping[Role, Claim], leader: Role, goal: float) -> Iterator[dict[Role, float]]:
    """The further steps of each approach after each turn, until the leader has had `goal` of them."""
    further = dict.fromkeys(claims, 0.0)
    turn = TAIL * (GROWTH - 1) * goal
    while further[leader] < goal:
        shares = divide({role: _after(claim, further[role]) for role, claim in claims.items()})
        steps = min(turn, (goal - further[leader]) / shares[leader] + 1)
        further = {role: further[role] + steps * shares[role] for role in claims}
        turn *= GROWTH
        yield further


def _after(claim: Claim, steps: float) -> Claim:
    return claim._replace(outlook=claim.outlook._replace(spent=claim.outlook.spent + steps))
