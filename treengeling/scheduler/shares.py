"""How the steps are divided between the approaches.

A tree can tell roughly what it will cost. The unsplit solvers can't: they may finish at any moment, or never.
So each of them gets a budget, a small part of the cheapest tree's total, and gets it early. After that the
cheapest tree has nearly all the steps. While no tree has an end in sight, the budgets are boundless.

An approach's share of the steps is its weight over the sum of all weights.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from treengeling.common.messages import Role
from treengeling.scheduler.approach import Approach
from treengeling.scheduler.forecast import Forecast
from treengeling.scheduler.learning_tree import LearningTree
from treengeling.scheduler.lookahead_tree import ENOUGH_PROBES, LookaheadTree
from treengeling.scheduler.overruns import Overruns
from treengeling.scheduler.policy import Policy
from treengeling.scheduler.portfolio import Portfolio
from treengeling.scheduler.tree import Tree
from treengeling.scheduler.worker_pool import WorkerPool


@dataclass(frozen=True)
class Budget:
    part: float  # of the cheapest tree's total: the chance of a lucky finish, against that tree's delay
    weight: float  # until it is spent: how soon that finish comes, against how soon the trees are measured


FULL_WEIGHT = 1  # the unit: that of the portfolio within its budget, and of the cheapest tree after it
TRICKLE = 0.004  # once a budget is spent: recovery from a wrong estimate, against steps lost to the end
# While an unsplit solver of more weight than this has budget left, the cheapest tree is only sampled:
# an early lucky finish, against a tree that would have ended first.
URGENT_WEIGHT = 0.5

# Clause learning seldom wins on a uniform random formula, and local search seldom on any other.
PORTFOLIO_BUDGET = Budget(part=0.06, weight=FULL_WEIGHT)
UNIFORM_PORTFOLIO_BUDGET = Budget(part=0.005, weight=0.03)
WALK_BUDGET = Budget(part=0.01, weight=0.1)
UNIFORM_WALK_BUDGET = Budget(part=0.04, weight=FULL_WEIGHT)
# An early solver that stays has a model's luck alone to offer. Its weight falls in proportion once it has had
# so many steps: a model that broken symmetry hides, against the delay of every symmetric refutation.
EARLY_BUDGET = Budget(part=0.02, weight=0.2)
EARLY_STEPS = 30_000_000
# Where weight transfer finds a model at all, it mostly does so soon, however many variables there are. So
# for its first steps local search has this weight at least.
FIRST_WALK_WEIGHT = 0.06
FIRST_WALK_STEPS = 40_000_000

# Beyond so many variables, trees and local search lose weight in proportion: steps saved on the large
# formulas that the portfolio wins, against a late start on those that it doesn't.
SMALL_VARIABLES = 1_500
SMALL_CLAUSES = 100_000  # likewise

# Where the learning tree beats look-ahead, the portfolio's budget grows with the square root of that gain
# over this one: what splitting throws away, against the delay of a tree that will finish.
NOTABLE_GAIN = 20
MIN_WORTH = 5  # the least that it grows by, since members that share clauses often beat that tree
MAX_WORTH = 12  # the most; it bounds that delay

# While look-ahead is cheaper, the learning tree goes on until it has had this part of look-ahead's total,
# or looks this many times as dear: the chance that its estimate falls, against steps spent on the loser.
RIVAL_PART = 0.08
RIVAL_MARGIN = 6
# While the learning tree is cheaper, look-ahead is probed until its interval rules out the lead, or it has
# had this part of that tree's total: a lead that doubt has withheld, against steps spent on the loser.
DOUBTED_PART = 0.03
TIE_PART = 0.4  # what the loser is expected to get by turns in the lead, where both trees cost the same

# A tree is hopeless if it needs this many times the steps of the whole run so far. A lower factor saves
# steps on formulas that splitting ruins, and is slower to see that a long run belongs to a tree.
HOPELESS = 3_000

# The weights at which a tree is sampled: a good estimate soon, against steps that the portfolio could use.
YOUNG_LEAVES = 3  # the learning tree is young until it has closed so many nodes
YOUNG_TREE_WEIGHT = 0.6
GROWN_TREE_WEIGHT = 0.2
HOPELESS_TREE_WEIGHT = 0.03  # above the trickle, as its estimate can fall while its nodes learn
PROBING_WEIGHT = 0.2  # of look-ahead, until its scout has enough probes
LEADING_LOOKAHEAD_WEIGHT = 0.1  # after that, while it is the cheapest and an urgent budget is being spent

# In a run for an estimate. The unsplit solvers still run, for their units and in case the formula is easy.
SAMPLED_UNSPLIT_WEIGHT = 0.08
OUTDONE_WEIGHT = 0.1
SAMPLED_ERROR = 0.5  # below this relative error, look-ahead leaves ever more steps to the learning tree


class Shares:
    def __init__(
        self,
        approaches: Mapping[Role, Approach],
        variables: int,
        clauses: int,
        uniform: bool,
        policy: Policy,
        pool: WorkerPool,
    ) -> None:
        self._approaches, self._pool = approaches, pool
        self._trees = [approach for approach in approaches.values() if isinstance(approach, Tree)]
        self._overruns = Overruns()
        self._always_splits, self._samples = policy.always_splits, policy.samples
        self._smallness = min(SMALL_VARIABLES / max(variables, 1), SMALL_CLAUSES / max(clauses, 1), 1.0)
        self._first_walk_weight = FIRST_WALK_WEIGHT * min(2 * SMALL_CLAUSES / max(clauses, 1), 1.0)
        walk = Budget(WALK_BUDGET.part, WALK_BUDGET.weight * self._smallness)
        self._budgets = {
            Role.MEMBER: UNIFORM_PORTFOLIO_BUDGET if uniform else PORTFOLIO_BUDGET,
            Role.WALKER: UNIFORM_WALK_BUDGET if uniform else walk,
            Role.EARLY: EARLY_BUDGET,
        }
        self.remaining: dict[Role, float] = {}
        self.leader: Tree | None = None
        self.waiting: list[Approach] = []  # for the rest of their budgets
        self.of: dict[Role, float] = {}
        self.update()

    def update(self) -> None:
        self.remaining = {tree.role: self._trusted_remaining(tree) for tree in self._trees}
        finite = [tree for tree in self._trees if self.remaining[tree.role] < math.inf]
        self.leader = min(finite, key=lambda tree: self.remaining[tree.role], default=None)
        for tree in self._trees:
            tree.leads = tree is self.leader
        total = self.leader.steps + self.remaining[self.leader.role] if self.leader else math.inf
        claims = {role: self._claim(approach, total) for role, approach in self._approaches.items()}
        self.waiting = [
            one for role, one in self._approaches.items() if claims[role] and one is not self.leader
        ]
        weights = {role: claim or TRICKLE for role, claim in claims.items()}
        if self.leader and not any(
            not isinstance(one, Tree) and claims[one.role] > URGENT_WEIGHT for one in self.waiting
        ):
            weights[self.leader.role] = FULL_WEIGHT
        if self._samples:
            weights = {role: self._weight_in_sample(one) for role, one in self._approaches.items()}
        self.of = {role: weight / sum(weights.values()) for role, weight in weights.items()}
        for tree in self._trees:
            tree.is_sampled = self.of[tree.role] < 0.5

    @property
    def unsplit_favourite(self) -> Role:
        """Where no tree has an end in sight."""
        present = (self._budgets.keys() - {Role.EARLY}) & self._approaches.keys() or {Role.COUNTER}
        return max(present, key=lambda role: self._budgets[role].weight if role in self._budgets else 0)

    def forecasts(self) -> dict[Role, Forecast | None]:
        """A learning tree that has broken its promises needs more than it says, and nobody knows how much."""
        forecasts = {tree.role: tree.forecast() for tree in self._trees}
        if (one := forecasts.get(Role.BRANCH)) and (overrun := self._overruns.least_remaining()):
            most = max(one.most, overrun * (1 + overrun / one.spent))
            forecasts[Role.BRANCH] = one._replace(remaining=max(one.remaining, overrun), most=most)
        return forecasts

    def parts_beside(self, leader: Role, totals: Mapping[Role, float]) -> dict[Role, float]:
        """The steps that the others will have had in the end, for each of that leader's."""
        parts = {role: budget.part for role, budget in self._budgets.items()}
        if leader is Role.BRANCH:
            parts[Role.MEMBER] *= self._worth_at(totals.get(Role.LOOKAHEAD, math.inf) / (totals[leader] + 1))
        elif totals.get(Role.BRANCH, math.inf) < RIVAL_MARGIN * totals[leader]:
            parts[Role.BRANCH] = RIVAL_PART
        for rival in totals.keys() - {leader}:
            parts[rival] = parts.get(rival, 0) + TIE_PART * min(totals[leader] / (totals[rival] + 1), 1) ** 2
        present = parts.keys() & self._approaches.keys()
        return {role: min(parts[role], self._reach_of(self._approaches[role])) for role in present}

    def _weight_in_sample(self, approach: Approach) -> float:
        """A tree is measured until it is clearly the dearer one. Look-ahead is soon known well enough."""
        if not isinstance(approach, Tree):
            return SAMPLED_UNSPLIT_WEIGHT * self._budgets[approach.role].weight
        mine, *others = (
            tree.forecast() for tree in sorted(self._trees, key=lambda tree: tree is not approach)
        )
        if mine and any(other and other.most < mine.least for other in others):
            return OUTDONE_WEIGHT
        if not isinstance(approach, LookaheadTree):
            return FULL_WEIGHT
        leads = mine and all(other and mine.total < other.total for other in others)
        wanted = min((approach.error / SAMPLED_ERROR) ** 2, FULL_WEIGHT) * self._smallness
        return wanted + (FULL_WEIGHT / 2 if leads else OUTDONE_WEIGHT)

    def _trusted_remaining(self, tree: Tree) -> float:
        remaining = tree.remaining_steps()
        if not isinstance(tree, LearningTree):
            return remaining
        self._overruns.record(tree.steps, remaining)
        return max(remaining, self._overruns.least_remaining())

    def _claim(self, approach: Approach, total: float) -> float:
        """Its weight; or 0 if it has spent its budget."""
        if isinstance(approach, LearningTree):
            return FULL_WEIGHT if self._always_splits else self._claim_of_learning_tree(approach, total)
        if isinstance(approach, LookaheadTree):
            return self._claim_of_lookahead(approach, total)
        if approach.role is Role.COUNTER:
            return FULL_WEIGHT
        budget = self._budgets[approach.role]
        part = budget.part * (self._worth_of_learning() if approach.role is Role.MEMBER else 1)
        if approach.steps >= part * total or (isinstance(approach, Portfolio) and not approach.solvers):
            return 0
        weight = budget.weight
        if approach.role is Role.EARLY:
            weight *= min(EARLY_STEPS / (approach.steps + 1), 1)
        elif approach.role is Role.WALKER and approach.steps < FIRST_WALK_STEPS:
            weight = max(weight, self._first_walk_weight)
        return weight * self._reach_of(approach)

    def _reach_of(self, approach: Approach) -> float:
        """The part of a large pool that it can occupy. A claim to more would only hold the trees back."""
        if not (isinstance(approach, Portfolio) and self._pool.is_large):
            return 1
        return min(approach.solvers / self._pool.size, 1)

    def _worth_of_learning(self) -> float:
        """Where the tree that learns clauses far outdoes look-ahead, splitting also throws the most away."""
        if not isinstance(self.leader, LearningTree):
            return 1
        lookahead = self.remaining.get(Role.LOOKAHEAD, math.inf)
        return self._worth_at(lookahead / (self.leader.steps + self.remaining[Role.BRANCH] + 1))

    def _worth_at(self, gain: float) -> float:
        return 1 if self._always_splits else min(max(math.sqrt(gain / NOTABLE_GAIN), MIN_WORTH), MAX_WORTH)

    def _claim_of_learning_tree(self, tree: LearningTree, total: float) -> float:
        least = tree.least_remaining_steps()
        if tree is not self.leader and (tree.steps > RIVAL_PART * total or least > RIVAL_MARGIN * total):
            return 0
        if self._is_hopeless(least):
            return HOPELESS_TREE_WEIGHT * self._smallness
        return (YOUNG_TREE_WEIGHT if tree.leaves < YOUNG_LEAVES else GROWN_TREE_WEIGHT) * self._smallness

    def _claim_of_lookahead(self, tree: LookaheadTree, total: float) -> float:
        if not tree.probes + tree.cut_probes:
            return self._smallness**2  # even the first probe is dear on a large formula
        if self._is_hopeless(self.remaining[tree.role]):
            return TRICKLE * self._smallness
        if tree.probes < ENOUGH_PROBES:
            return PROBING_WEIGHT * self._smallness
        if tree is self.leader:
            return LEADING_LOOKAHEAD_WEIGHT
        may_lead = (
            (forecast := tree.forecast())
            and self.leader
            and forecast.least < self.remaining[self.leader.role]
        )
        return PROBING_WEIGHT * self._smallness if may_lead and tree.steps < DOUBTED_PART * total else 0

    def _is_hopeless(self, remaining: float) -> bool:
        return remaining > HOPELESS * (1 + sum(approach.steps for approach in self._approaches.values()))
