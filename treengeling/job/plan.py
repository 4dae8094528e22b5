"""From the mode and the formula's shape to a scheduler's policy, and to the solvers that it starts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from treengeling.common.messages import Input, Role, Setup
from treengeling.common.settings import Settings
from treengeling.core.node import Node
from treengeling.engine.engine import Engine
from treengeling.engine.search import Phase
from treengeling.executors import Executor
from treengeling.job.question import Problem
from treengeling.job.root import Root, Shape
from treengeling.options import Trait, switched_off, switched_on
from treengeling.proofs.proof import Proof
from treengeling.scheduler import InputRead, Policy, RootSimplified, SavedSearch


class Size(NamedTuple):
    variables: int = 0
    clauses: int = 0
    memory: int = 0  # bytes

    def is_within(self, most: "Size") -> bool:
        return all(mine <= bound for mine, bound in zip(self, most, strict=True))


BACKUP_SLICES = 4
CHECKED_BATCH_STEPS = 10_000_000  # an outside checker is started once for the slices of a batch
MAX_AUTO_MEMBERS = 64  # each gets every other's clauses
# Two members share clauses of this much more glue, and it is divided by the number of the others: what a
# member learns from them, against the time that it spends on their clauses.
EXTRA_SHARED_GLUE = 6
SOLVER_BYTES_PER_NUMBER = 40  # of the input, in a solver that has loaded and begun to search it
# An early solver gets about so many while an ordinary root works, and keeps them if the root is quicker.
EARLY_STEPS_PER_NUMBER = 30

# Look-ahead search passes over the whole formula at each node, and looks at 127 variables at most.
MAX_LOOKAHEAD_SIZE = Size(variables=10_000, clauses=200_000, memory=64 << 20)
MAX_WALK_SIZE = Size(variables=50_000, clauses=2_000_000, memory=64 << 20)
EMPTY = Size()

# Most nodes of a tree are unsatisfiable and short-lived, and the top-level worker hunts for a model.
BRANCH_PROFILE = {
    "stable": 2,
    "stable_restart_interval": 128,
    "target_phases": 0,
    "rephase": 0,
    "reduce_interval": 300,
    "core_glue": 2,
    "middle_glue": 4,
    "cardinality": 0,
    "congruence": 0,
    "eliminate_bound": 0,
}

MEMBER_PROFILES: tuple[dict[str, int], ...] = (
    {"stable": 0},
    {"stable": 2, "rephase_interval": 300, "ordered_percent": 15},
    {"phase": 0, "cold_interval": 3_000},
    {"stable": 2, "stable_restart_interval": 128, "target_phases": 0, "rephase": 0},
    {"stable": 0, "phase": 0, "restart_interval": 20, "chronological": 0, "rephase": 2, "bump_reasons": 1},
    {"target_phases": 2, "rephase_walk": 200},
    {"tree_probe": 1, "unhide": 1, "ternary": 1, "vivify_effort": 400},
    {"stable": 2, "decay": 150, "bump_reasons": 0, "phase": 0},
)


# The root simplifies, so early solvers don't. Their time is short, so they rephase often. The first is in
# stable mode, which finds easy models soonest, and starts from the other phase than the first members do.
EARLY_PROFILES = tuple(
    one | {"simplify": 0, "rephase_interval": 100} for one in ({"stable": 2, "phase": 0}, *MEMBER_PROFILES)
)


def make_policy(settings: Settings, executor: Executor) -> Policy:
    values = settings.values
    may_need_backup = settings.checkpoint is not None or not executor.is_one_process
    return Policy(
        min_conflicts=values["min_conflicts"],
        initial_conflicts=values["initial_conflicts"],
        max_conflicts=values["max_conflicts"],
        eager=bool(values["eager"]),
        nodes_per_worker=values["nodes_per_worker"],
        machine_memory=values["memory"] << 20,
        node_memory=values["node_memory"] << 20,
        sample_memory=values["sample_memory"] << 10,
        cache_memory=values["count_cache"] << 10,
        unsplit_steps=values["top_level_steps" if settings.mode == "tree" else "portfolio_steps"],
        lookahead_steps=values["lookahead_steps"],
        early_steps=values["early_steps"],
        always_splits=settings.mode == "tree",
        samples=settings.samples,
        batch_steps=executor.batch_steps if settings.checker is None else CHECKED_BATCH_STEPS,
        backup_steps=BACKUP_SLICES * values["portfolio_steps"] if may_need_backup else 0,
        seed=settings.seed,
    )


def early_phase(problem: Problem, settings: Settings, engine: Engine) -> Phase:
    """Only a mode that leaves the choice to us, or that asks for the portfolio, has early solvers."""
    values, executor, formula = settings.values, engine.executor, problem.formula
    has_portfolio = settings.mode == "portfolio" or (settings.mode == "auto" and values["top_level"])
    if not (values["early"] and has_portfolio) or settings.samples:
        return Phase()
    frozen = np.array(problem.frozen if problem.guard else (), np.int32)
    source = Input(formula.literals, formula.variables, frozen, settings.is_traced, settings.is_in_pieces)
    plan = partial(_early_setups, settings)
    start = InputRead(
        executor.share(source),
        plan(engine.workers),
        SOLVER_BYTES_PER_NUMBER * formula.literals.size,
        EARLY_STEPS_PER_NUMBER * formula.literals.size,
        settings.is_traced,
        takes_turns=executor.is_one_process and engine.workers == 1,
    )
    return Phase(start, plan)


def clone_phase(
    root: Root, clone: Node, proof: Proof, settings: Settings, engine: Engine, saved: SavedSearch
) -> Phase:
    """A cluster may grow, so its first plan is for two workers at least, which have every role."""
    executor = engine.executor
    if root.order is not None:  # nothing else may choose among the models
        settings = settings.without(Trait.LOSES_MODELS_IN_SEARCH)
    size = Size(clone.variables, clone.clauses, clone.memory)
    plan = partial(solver_setups, settings, root.shape, size=size)
    setups = plan(max(engine.workers, 1 if executor.is_one_process else 2))
    snapshot = executor.share(proof.dispatch(clone.snapshot()))
    return Phase(
        RootSimplified(
            snapshot, setups, size.variables, size.clauses, root.shape.uniform, saved, root.lost_models
        ),
        plan,
        proof,
    )


def solver_setups(settings: Settings, shape: Shape, workers: int, size: Size = EMPTY) -> tuple[Setup, ...]:
    members = partial(_members, settings)
    branch = Setup(Role.BRANCH, settings.core_options(**BRANCH_PROFILE))
    lookahead = Setup(Role.LOOKAHEAD, settings.core_options(), settings.seed)
    unsplit = settings.values["top_level"]
    match settings.mode:
        case "tree":
            return (branch, *members(unsplit))
        case "lookahead":
            return (lookahead,)
        case "walk":
            return _walkers(workers, settings)
        case "portfolio":
            learners = _learners(settings, shape, workers)
            return (*members(learners), *_walkers(workers - learners, settings))
    scout = Setup(Role.SCOUT, lookahead.options, settings.seed)
    setups: list[Setup] = []
    if unsplit:
        setups += members(min(workers, MAX_AUTO_MEMBERS))
        if size.is_within(MAX_WALK_SIZE) and settings.values["walk"]:
            setups += _walkers(workers, settings)
    setups.append(branch)
    if size.is_within(MAX_LOOKAHEAD_SIZE):
        setups += lookahead, scout
    return tuple(setups)


def _learners(settings: Settings, shape: Shape, workers: int) -> int:
    """How many members of the portfolio learn clauses. The others run local search."""
    if not shape.uniform or not settings.values["walk"]:
        return workers
    return 1 if shape.one_length else (workers + 1) // 2


def _walkers(count: int, settings: Settings) -> tuple[Setup, ...]:
    options = settings.core_options()
    return tuple(Setup(Role.WALKER, options, settings.seed + (index << 32)) for index in range(count))


def _early_setups(settings: Settings, workers: int) -> tuple[Setup, ...]:
    """One core is the root's. Under a proof they share nothing, so that each one's proof stands alone."""
    count = min(max(workers - 1, 1), MAX_AUTO_MEMBERS)
    members = _members(settings.without(Trait.LOSES_MODELS_IN_SEARCH), count, EARLY_PROFILES)
    shares = count > 1 and not settings.is_traced
    return tuple(replace(one, role=Role.EARLY, share_size=one.share_size if shares else 0) for one in members)


def _members(settings: Settings, count: int, profiles: Sequence[dict[str, int]] = ()) -> tuple[Setup, ...]:
    """A lone member has the defaults, which take turns between both modes."""
    profiles = profiles or (MEMBER_PROFILES if count > 1 else [{}])
    # With a proof, a clause may travel only after the job has written its lemma.
    uses_channel = count > 1 and not settings.is_traced
    share_size = min(settings.values["share_size"], 2) if count == 1 else settings.values["share_size"]
    share_glue = settings.values["share_glue"] + (EXTRA_SHARED_GLUE // (count - 1) if count > 1 else 0)
    members = []
    for index in range(count):
        options = settings.core_options(**profiles[index % len(profiles)], share_glue=share_glue)
        # Two solvers might each discard the models that the other kept. So one may, and it exports nothing.
        if index > 0:
            options = switched_off(options, Trait.LOSES_MODELS_IN_SEARCH)
        exported_size = 0 if switched_on(options, Trait.LOSES_MODELS_IN_SEARCH) else share_size
        members.append(
            Setup(Role.MEMBER, options, settings.seed + (index << 32), exported_size, uses_channel)
        )
    return tuple(members)
