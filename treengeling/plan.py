"""From the mode and the formula's shape to a scheduler, and to the solvers that it starts."""

from dataclasses import replace

from treengeling.executors import Executor
from treengeling.messages import RootSimplified, Setup, Snapshot
from treengeling.root import Shape
from treengeling.scheduler import Policy, Portfolio, Scheduler
from treengeling.settings import Settings

MAX_TOP_LEVEL_SHARE = {"auto": 0.93, "tree": 0.5}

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
    {"stable": 2},
    {"phase": 0},
    {"stable": 2, "stable_restart_interval": 128, "target_phases": 0, "rephase": 0},
    {"stable": 0, "phase": 0, "restart_interval": 20, "chronological": 0},
    {"target_phases": 2, "rephase_walk": 200},
    {"tree_probe": 1, "unhide": 1, "ternary": 1, "vivify_effort": 400},
    {"stable": 2, "decay": 150, "bump_reasons": 0, "phase": 0},
)


def make_scheduler(settings: Settings, executor: Executor) -> Scheduler | Portfolio:
    values = settings.values
    policy = Policy(
        min_conflicts=values["min_conflicts"],
        initial_conflicts=values["initial_conflicts"],
        max_conflicts=values["max_conflicts"],
        eager=bool(values["eager"]),
        nodes_per_worker=values["nodes_per_worker"],
        host_memory=(values["memory"] * 2**20 or executor.machine_memory // 3) // executor.hosts_per_machine,
        top_level_steps=values["top_level_steps"],
        portfolio_steps=values["portfolio_steps"],
        batch_steps=executor.batch_steps,
    )
    if settings.mode not in MAX_TOP_LEVEL_SHARE:
        return Portfolio(policy)
    return Scheduler(replace(policy, max_top_level_share=MAX_TOP_LEVEL_SHARE[settings.mode]), executor.hosts)


def first_event(snapshot: Snapshot, settings: Settings, shape: Shape, workers: int) -> RootSimplified:
    branch = Setup(settings.core_options(**BRANCH_PROFILE))
    if settings.mode not in MAX_TOP_LEVEL_SHARE:
        learners = _learners(settings, shape, workers)
        members = (_member(index, learners, settings) for index in range(workers))
        return RootSimplified(snapshot, branch, tuple(members))
    if not settings.values["top_level"]:
        return RootSimplified(snapshot, branch)
    # The tree refutes a uniform random formula far sooner than one solver, which had better seek a model.
    walks = shape.uniform and settings.mode == "auto" and bool(settings.values["walk"])
    units = 0 if settings.values["prune"] else 1
    return RootSimplified(
        snapshot, branch, (Setup(settings.core_options(), True, settings.seed, walks, units),)
    )


def _learners(settings: Settings, shape: Shape, workers: int) -> int:
    """How many members of the portfolio learn clauses. The others run local search."""
    if settings.mode == "walk":
        return 0
    if not shape.uniform or not settings.values["walk"]:
        return workers
    return 1 if shape.one_length else (workers + 1) // 2


def _member(index: int, learners: int, settings: Settings) -> Setup:
    options = settings.core_options(**MEMBER_PROFILES[index % len(MEMBER_PROFILES)] if learners > 1 else {})
    options["prune"] &= index == 0
    shares = index < learners > 1
    # With a proof, a clause may travel only after the job has written its lemma.
    traced = settings.proof is not None or settings.values["check"]
    return Setup(
        options,
        unsplit=True,
        seed=settings.seed + (index << 32),
        walks=index >= learners,
        share_size=settings.values["share_size"] if shares and not options["prune"] else 0,
        uses_channel=shares and settings.ray is None and not traced,
    )
