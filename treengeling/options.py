"""Every solver option, declared once.

The command line, the API's checks, the reference page and the core's `Options` struct all come from
these tables. The build reads this file, so it imports nothing from the package.
"""

from dataclasses import dataclass

MANY = 2**31 - 1


@dataclass(frozen=True)
class Option:
    name: str
    default: int
    low: int
    high: int
    help: str


def switch(name: str, default: bool, help: str) -> Option:
    return Option(name, int(default), 0, 1, help)


def inprocessor(name: str, default: bool, effort: int, help: str) -> tuple[Option, Option]:
    budget = Option(f"{name}_effort", effort, 1, 100_000, "its steps, per mille of the search steps")
    return switch(name, default, help), budget


TREE_OPTIONS = (
    Option("root_rounds", 10, 0, 1000, "inprocessing rounds of the root"),
    Option("min_conflicts", 1_000, 1, MANY, "lowest conflict limit of a slice"),
    Option("initial_conflicts", 10_000, 1, MANY, "first conflict limit of a slice"),
    Option("max_conflicts", 100_000, 1, MANY, "highest conflict limit of a slice"),
    switch("eager", True, "hold the conflict limit at its lowest while open nodes are few"),
    Option("nodes_per_worker", 8, 1, 10_000, "open nodes that eager splitting aims for"),
    Option("memory", 0, 0, MANY, "MB of nodes on a machine at which splitting stops; 0: a third of its memory"),
    switch("top_level", True, "search the unsplit formula beside the tree"),
    Option("top_level_steps", 5_000_000, 1, MANY, "steps in a slice of the top-level worker"),
    switch("check", False, "check every lemma as it is derived, and stop at a wrong one"),
)

SEARCH_OPTIONS = (
    switch("lucky", True, "try the trivial assignments first"),
    switch("phase", True, "initial value of the variables"),
    Option("stable", 1, 0, 2, "search mode: 0 focused, 1 both in turn, 2 stable"),
    Option("mode_interval", 1_000, 1, MANY, "conflicts of the first focused phase"),
    Option("decay", 50, 1, 500, "per mille that scores fade at each conflict"),
    Option("bump_reasons", 2, 0, 2, "bump the reasons of a learned clause: 0 no, 1 in stable mode, 2 always"),
    switch("minimize", True, "minimise learned clauses recursively"),
    switch("shrink", True, "shrink learned clauses level by level"),
    switch("on_the_fly", True, "strengthen and subsume during conflict analysis"),
    Option("chronological", 100, 0, MANY, "backtrack one level in place of a longer jump than this; 0: never"),
    Option("restart_interval", 1, 1, MANY, "fewest conflicts between focused restarts"),
    Option("restart_margin", 10, 0, 1000, "percent by which the fast glue average must pass the slow one"),
    Option("stable_restart_interval", 1024, 1, MANY, "conflicts that reluctant doubling counts in"),
    switch("reuse_trail", True, "keep the decisions that a restart would make again"),
    Option("target_phases", 1, 0, 2, "follow the longest conflict-free trail: 0 no, 1 in stable mode, 2 always"),
    switch("rephase", True, "reset the saved phases now and then"),
    Option("rephase_interval", 1_000, 1, MANY, "conflicts by which the rephasing interval grows"),
    Option("reduce_interval", 1_000, 1, MANY, "conflicts before the first reduction of learned clauses"),
    Option("reduce_percent", 90, 50, 100, "share of the unprotected clauses that late reductions remove"),
    Option("core_glue", 63, 1, 63, "highest glue that the core tier may reach"),
    Option("middle_glue", 63, 1, 63, "highest glue that the middle tier may reach"),
    switch("arrange", False, "move clauses into the order of use when collecting garbage"),
)

INPROCESSING_OPTIONS = (
    switch("simplify", True, "run inprocessing rounds during search"),
    Option("simplify_interval", 2_000, 1, MANY, "fewest conflicts between rounds"),
    Option("simplify_branches", 1, 0, MANY, "a round is due at this conflict after a split; 0: as usual"),
    switch("equivalences", True, "substitute equivalent literals"),
    *inprocessor("probe", True, 20, "probe for failed literals"),
    Option("hyper_binary", 0, 0, 1000, "hyper-binary resolvents a round that subsume nothing, per 100 variables"),
    *inprocessor("vivify", True, 200, "vivify clauses"),
    *inprocessor("subsume", True, 50, "subsume and strengthen clauses"),
    *inprocessor("eliminate", True, 100, "eliminate variables by resolution"),
    Option("eliminate_bound", 16, 0, 10_000, "most clauses that eliminating a variable may add"),
    Option("eliminate_size", 100, 2, MANY, "longest resolvent"),
    Option("eliminate_occurrences", 2_000, 1, MANY, "most occurrences of a literal to eliminate"),
    switch("gates", True, "extract gates for elimination"),
)

LOOKAHEAD_OPTIONS = (
    Option("lookahead_depth", 1_000, 0, MANY, "depth to which splits use tree-based look-ahead"),
    Option("lookahead_deep", 0, 0, 1, "measure below that depth: 0 relevance, 1 Jeroslow-Wang"),
    Option("lookahead_candidates", 300, 1, MANY, "most variables that are looked at"),
    Option("lookahead_decay", 30, 1, 100, "percent of its weight that a clause keeps for one more literal"),
    Option("lookahead_assigned", 10, 0, MANY, "weight of an implied literal, per mille"),
)

CORE_OPTIONS = (*(Option(f"x{i}", 0, 0, MANY, "experiment") for i in range(8)), *SEARCH_OPTIONS, *INPROCESSING_OPTIONS, *LOOKAHEAD_OPTIONS)
OPTIONS = {option.name: option for option in (*TREE_OPTIONS, *CORE_OPTIONS)}
