"""Every solver option, declared once.

The command line, the API's checks, the reference page and the core's `Options` struct all come from
these tables. The build reads this file, so it imports nothing from the package.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Flag, auto

MANY = 2**31 - 1


class Trait(Flag):
    """What a technique does that rules it out for some questions. It is off where its option is 0."""

    NONE = 0
    # It adds clauses that keep the formula satisfiable, but are not implied.
    LOSES_MODELS_IN_ROOT = auto()
    LOSES_MODELS_IN_SEARCH = auto()
    # It removes clauses that the others don't imply, and can't bring them back when more clauses come.
    GAINS_MODELS = auto()
    # After it, a learned clause may no longer follow from the irredundant ones.
    BREAKS_PRUNING = auto()
    UNTRACED = auto()  # it writes no proof
    NEEDS_WITNESSES = auto()  # its steps fit into DSR and into pieces, but not into DRAT or LRAT
    NEEDS_PIECES = auto()  # its steps fit into no single file
    ADDS_VARIABLES = auto()  # to the formula or to its proof

    LOSES_MODELS = LOSES_MODELS_IN_ROOT | LOSES_MODELS_IN_SEARCH
    CHANGES_MODELS = LOSES_MODELS | GAINS_MODELS


@dataclass(frozen=True)
class Option:
    name: str
    default: int
    low: int
    high: int
    help: str
    traits: Trait = Trait.NONE


def switch(name: str, default: bool, help: str, traits: Trait = Trait.NONE) -> Option:
    return Option(name, int(default), 0, 1, help, traits)


def inprocessor(
    name: str, default: bool, effort: int, help: str, traits: Trait = Trait.NONE
) -> tuple[Option, Option]:
    budget = Option(f"{name}_effort", effort, 1, 100_000, "its steps, per mille of the search steps")
    return switch(name, default, help, traits), budget


TREE_OPTIONS = (
    Option("root_rounds", 10, 0, 1000, "inprocessing rounds of the root"),
    switch("early", True, "search the input as it was read, while the root works"),
    Option("early_steps", 5_000_000, 0, MANY, "steps of the root before early solvers start"),
    Option("min_conflicts", 1_000, 1, MANY, "lowest conflict limit of a slice"),
    Option("initial_conflicts", 10_000, 1, MANY, "first conflict limit of a slice"),
    Option("max_conflicts", 100_000, 1, MANY, "highest conflict limit of a slice"),
    switch("eager", True, "hold the conflict limit at its lowest while open nodes are few"),
    Option("nodes_per_worker", 8, 1, 10_000, "open nodes that eager splitting aims for"),
    Option(
        "memory", 0, 0, MANY, "MB of nodes on a machine at which splitting stops; 0: a third of its memory"
    ),
    Option("actor_workers", 64, 1, 1024, "most workers in one Ray actor; a service has its own setting"),
    Option("node_memory", 0, 0, MANY, "MB of one solver at which the job fails; 0: 75% of its machine's"),
    Option("sample_memory", 32_768, 0, MANY, "kB of nodes beyond which a trailing tree keeps duals as cubes"),
    switch("top_level", True, "search the unsplit formula beside the tree"),
    Option("top_level_steps", 5_000_000, 1, MANY, "steps in a slice of the top-level worker"),
    Option("share_size", 30, 0, MANY, "longest clause that the portfolio shares"),
    Option("portfolio_steps", 5_000_000, 1, MANY, "steps in a slice of the portfolio or of local search"),
    Option("lookahead_steps", 5_000_000, 1, MANY, "steps in a slice of look-ahead search"),
    Option("solo_conflicts", 20_000, 0, MANY, "conflicts of an incremental call before workers join it"),
    Option(
        "count_patience", 20_000, 0, MANY, "steps of a count without a model before clause learning helps"
    ),
    Option("count_cache", MANY, 0, MANY, "kB of a count's cache in one process; `memory` bounds it too"),
    Option("count_width", 33, 0, 100, "percent of the variables in one bag, above which a count is dense"),
    Option("checker_patience", 60, 1, MANY, "seconds for an outside checker, and as many for each 10 MB"),
    switch("check", False, "check every lemma as it is derived, and stop at a wrong one"),
)

STRUCTURE_OPTIONS = (
    switch(
        "symmetry",
        True,
        "find and break symmetries before the root is simplified",
        Trait.LOSES_MODELS_IN_ROOT | Trait.NEEDS_WITNESSES,
    ),
    Option("symmetry_budget", 500, 0, 1_000_000, "its steps at most, in millions"),
    Option(
        "lex_length",
        50,
        0,
        100_000,
        "most variables that a lex-leader constraint compares; 0: none",
        Trait.LOSES_MODELS_IN_ROOT | Trait.NEEDS_PIECES,
    ),
    switch(
        "orderly",
        True,
        "break the symmetry of a graph or a matrix during search instead",
        Trait.LOSES_MODELS_IN_ROOT,
    ),
    switch(
        "addition", True, "then replace products of clauses by sums, with new variables", Trait.ADDS_VARIABLES
    ),
    Option("addition_budget", 200, 0, 1_000_000, "its steps at most, in millions"),
    Option("addition_gain", 17, 1, MANY, "fewest clauses that a new variable must save"),
    Option("addition_percent", 20, 0, 100, "fewest that all must save, in percent; else none is added"),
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
    switch("on_the_fly", True, "strengthen and subsume during conflict analysis", Trait.BREAKS_PRUNING),
    Option(
        "chronological", 100, 0, MANY, "backtrack one level in place of a longer jump than this; 0: never"
    ),
    Option("restart_interval", 1, 1, MANY, "fewest conflicts between focused restarts"),
    Option("restart_margin", 10, 0, 1000, "percent by which the fast glue average must pass the slow one"),
    Option("stable_restart_interval", 1024, 1, MANY, "conflicts that reluctant doubling counts in"),
    switch("reuse_trail", True, "keep the decisions that a restart would make again"),
    Option(
        "target_phases", 1, 0, 2, "follow the longest conflict-free trail: 0 no, 1 in stable mode, 2 always"
    ),
    Option("rephase", 1, 0, 2, "reset the saved phases now and then: 0 no, 1 in stable mode, 2 always"),
    switch("walk_propagated", True, "complete the phases by propagation before local search improves them"),
    Option(
        "random_interval", 500, 0, MANY, "conflicts between the first bursts of random decisions; 0: none"
    ),
    Option("cold_interval", 0, 0, MANY, "conflicts before the first cold restart; 0: none"),
    Option("rephase_interval", 1_000, 1, MANY, "conflicts by which the rephasing interval grows"),
    Option("reduce_interval", 1_000, 1, MANY, "conflicts before the first reduction of learned clauses"),
    Option("reduce_percent", 90, 50, 100, "share of the unprotected clauses that late reductions remove"),
    Option("core_glue", 63, 1, 63, "highest glue that the core tier may reach"),
    Option("middle_glue", 63, 1, 63, "highest glue that the middle tier may reach"),
    switch("flush", False, "forget all large learned clauses at geometric intervals"),
    Option("flush_interval", 100_000, 1, MANY, "conflicts before the first flush"),
    switch("tabula_rasa", False, "forget them when the variables fall below 25%, or the clauses below 50%"),
    Option("agility", 0, 0, 100, "skip restarts while more than this percent of phases flip; 0: never"),
    switch("saturating", False, "skip restarts while the decision height is at most 70% above the glue"),
    Option(
        "rephase_walk", 50, 0, 100_000, "steps of local search for rephasing, per mille of the search steps"
    ),
    switch(
        "prune",
        False,
        "satisfaction-driven clause learning, in one solver of the unsplit formula",
        Trait.LOSES_MODELS_IN_SEARCH | Trait.UNTRACED,
    ),
    Option("prune_effort", 10_000, 1, 100_000, "its steps, per mille of the search steps"),
    Option("prune_levels", 3, 1, MANY, "most decisions that it rules out at once"),
    Option("minimality_effort", 500, 0, 100_000, "steps of minimality tests that prune nothing, per mille"),
    Option("minimality_cutoff", 20_000, 0, MANY, "most steps of such a test of a partial assignment"),
    Option("ordered_percent", 50, 0, 100, "the start of the order that is decided first, in percent"),
    Option("symmetry_glue", 3, 1, MANY, "the glue that a symmetry clause starts with"),
    Option("share_glue", 2, 0, MANY, "highest glue of a shared clause; unless set, few members go higher"),
    Option("share_interval", 300, 1, MANY, "conflicts between exchanges among threads"),
    switch("arrange", False, "move clauses into the order of use when collecting garbage"),
)

INPROCESSING_OPTIONS = (
    switch("simplify", True, "run inprocessing rounds during search"),
    Option("simplify_interval", 2_000, 1, MANY, "fewest conflicts between rounds"),
    Option(
        "simplify_patience",
        4,
        0,
        1000,
        "search steps due for each that a round spent on passes over the formula",
    ),
    switch("simplify_branches", False, "run a round after every split, beside those that are due"),
    switch("equivalences", True, "substitute equivalent literals"),
    *inprocessor("probe", True, 20, "probe for failed literals"),
    Option(
        "hyper_binary", 0, 0, 1000, "hyper-binary resolvents a round that subsume nothing, per 100 variables"
    ),
    *inprocessor("vivify", True, 200, "vivify clauses"),
    *inprocessor("subsume", True, 50, "subsume and strengthen clauses"),
    *inprocessor("eliminate", True, 100, "eliminate variables by resolution"),
    Option("eliminate_bound", 16, 0, 10_000, "most clauses that eliminating a variable may add"),
    Option("eliminate_size", 100, 2, MANY, "longest resolvent"),
    Option("eliminate_occurrences", 2_000, 1, MANY, "most occurrences of a literal to eliminate"),
    switch("gates", True, "extract gates for elimination"),
    switch("definitions", True, "let the embedded solver find gates that have no pattern, for elimination"),
    switch(
        "eliminate_covers",
        False,
        "eliminate variables with few neighbours by irredundant covers",
        Trait.UNTRACED,
    ),
    switch(
        "eliminate_blocked",
        False,
        "remove the blocked clauses of variables that stay",
        Trait.GAINS_MODELS | Trait.BREAKS_PRUNING,
    ),
    *inprocessor("simple_probe", False, 10, "probe the direct implications of each literal"),
    *inprocessor("tree_probe", False, 20, "probe along the binary implication forest"),
    *inprocessor("transitive", False, 10, "remove transitive binary clauses"),
    *inprocessor("unhide", False, 10, "remove hidden tautologies and literals"),
    *inprocessor("ternary", False, 10, "add short resolvents of ternary clauses"),
    *inprocessor("congruence", True, 50, "merge gates with equivalent inputs"),
    *inprocessor("sweep", True, 20, "find equivalences and units in the clauses around each variable"),
    *inprocessor("backbone", False, 10, "find only the units there, in wider neighbourhoods"),
    *inprocessor("lift", False, 10, "look two decisions ahead for units, implications and equivalences"),
    *inprocessor("cliff", False, 10, "find units that every literal of a clause implies"),
    *inprocessor("block", False, 10, "remove blocked clauses", Trait.GAINS_MODELS | Trait.BREAKS_PRUNING),
    *inprocessor("cover", False, 10, "remove covered clauses", Trait.GAINS_MODELS | Trait.BREAKS_PRUNING),
    *inprocessor(
        "add_blocked",
        False,
        10,
        "add blocked binary clauses, in the root",
        Trait.LOSES_MODELS_IN_ROOT | Trait.BREAKS_PRUNING,
    ),
    *inprocessor("gauss", True, 20, "run Gaussian elimination on XOR constraints", Trait.ADDS_VARIABLES),
    Option("gauss_size", 3, 2, 4, "most variables of an XOR that it exports"),
    switch(
        "gauss_search",
        True,
        "keep dense systems of XORs as a matrix during search",
        Trait.UNTRACED | Trait.BREAKS_PRUNING,
    ),
    Option("gauss_density", 250, 0, MANY, "least mean of a variable's equations there, in hundredths"),
    Option("gauss_payoff", 10, 0, 100, "percent of the conflicts that the matrix must lead to, to stay"),
    Option("gauss_trial", 5_000, 1, MANY, "conflicts over which that is measured"),
    *inprocessor(
        "cardinality",
        True,
        20,
        "run Fourier-Motzkin elimination on cardinality constraints",
        Trait.ADDS_VARIABLES,
    ),
    *inprocessor("walk", True, 20, "run local search in the solvers of the unsplit formula"),
    Option("walk_transfer", 50, 0, 100, "percent of weight transfer in local search on structured formulas"),
)

LOOKAHEAD_OPTIONS = (
    Option("lookahead_depth", 1_000, 0, MANY, "depth to which splits use tree-based look-ahead"),
    Option(
        "lookahead_deep", 0, 0, 2, "measure below that depth: 0 relevance, 1 Jeroslow-Wang, 2 local search"
    ),
    Option("lookahead_candidates", 300, 1, MANY, "most variables that are looked at"),
    Option("lookahead_decay", 30, 1, 100, "percent of its weight that a clause keeps for one more literal"),
    Option("lookahead_assigned", 10, 0, MANY, "weight of an implied literal, per mille"),
)

LOOKAHEAD_SEARCH_OPTIONS = (
    Option("residue_candidates", 127, 1, 127, "most variables that look-ahead search looks at in a node"),
    Option("residue_decay", 20, 1, 100, "percent of its weight that a clause keeps for one more literal"),
    Option("residue_damping", 10, 0, 90, "percent of its weight that a literal keeps from the node below"),
    Option("residue_memory", 65_536, 0, MANY, "kB of formulas along a path, beyond which they are rebuilt"),
    Option("branch_sweeps", 2, 1, 1000, "fruitless propagation passes after which a branch is entered"),
    Option("node_sweeps", 1, 1, 1000, "fruitless propagation passes after which a node branches"),
    switch("necessary_literals", True, "fix the literals that both signs of a variable imply"),
    switch("local_learning", False, "learn the binary clauses between candidates that hold at a node"),
    switch("double_lookahead", False, "look ahead under the literals that shrink the formula most"),
    switch("wide_vectors", True, "use AVX2 where the CPU has it; the search is the same without"),
)

CORE_OPTIONS = (*SEARCH_OPTIONS, *INPROCESSING_OPTIONS, *LOOKAHEAD_OPTIONS, *LOOKAHEAD_SEARCH_OPTIONS)
OPTIONS = {option.name: option for option in (*TREE_OPTIONS, *STRUCTURE_OPTIONS, *CORE_OPTIONS)}


def switched_on(values: Mapping[str, int], traits: Trait) -> list[str]:
    """The options among these that are on, and have one of the traits."""
    return [name for name, value in values.items() if value and OPTIONS[name].traits & traits]


def switched_off(values: Mapping[str, int], traits: Trait) -> dict[str, int]:
    """The values, with 0 for each option that has one of the traits."""
    return {name: 0 if OPTIONS[name].traits & traits else value for name, value in values.items()}
