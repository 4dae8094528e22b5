"""Seeded small formulas and options, with limits so tiny that every technique acts."""

import random
from itertools import combinations

from benchmarks import families
from tests.nodes.structured import random_counting, random_parities
from tests.nodes.symmetric_formulas import symmetric_formula
from treengeling.options import OPTIONS

TINY = {
    "min_conflicts": (1, 1, 2, 5),
    "initial_conflicts": (1, 3, 10),
    "max_conflicts": (5, 20, 200),
    "nodes_per_worker": (1, 2, 8),
    "node_memory": (0, 8),
    "root_rounds": (0, 0, 1, 2, 10),
    "early": (0, 1),
    "early_steps": (0, 0, 100_000),
    "sample_memory": (0, 0, 32_768),
    "random_interval": (0, 1, 500),
    "cold_interval": (0, 0, 3),
    "walk_transfer": (0, 50, 100),
    "top_level_steps": (10, 300, 5000),
    "mode_interval": (1, 5, 1000),
    "chronological": (0, 1, 1, 2, 100),
    "stable_restart_interval": (1, 4, 1024),
    "rephase_interval": (1, 3, 1000),
    "reduce_interval": (1, 5, 30),
    "simplify_interval": (1, 3, 20),
    "simplify_patience": (0, 0, 1),
    "eliminate_bound": (0, 0, 2, 16),
    "eliminate_size": (2, 4, 100),
    "eliminate_occurrences": (2, 5, 2000),
    "lookahead_depth": (0, 2, 1000, 1000),
    "lookahead_candidates": (1, 5, 300),
    "lucky": (0, 0, 0, 1),
    "flush_interval": (1, 10, 1000),
    "tabula_rasa": (0, 1),
    "agility": (0, 0, 1, 30),
    "restart_margin": (0, 0, 10),
    "rephase_walk": (50, 5000),
    "prune": (0, 0, 0, 0, 0, 1),
    "prune_effort": (100, 1000),
    "prune_levels": (1, 2, 10),
    "portfolio_steps": (100, 1000, 20_000),
    "lookahead_steps": (1, 300, 20_000),
    "residue_candidates": (1, 3, 10, 127),
    "residue_memory": (0, 8, 65_536),
    "count_patience": (0, 0, 30, 20_000),
    "count_cache": (0, 16, 16, 64, 100_000),
    "count_width": (0, 33, 100, 100),
    "gauss_density": (0, 0, 250),
    "gauss_trial": (3, 30, 5_000),
    "share_interval": (1, 10),
    "symmetry_budget": (1, 500),
    "lex_length": (0, 2, 50),
    "addition": (0, 1, 1),
    "addition_budget": (1, 200),
    "addition_gain": (1, 1, 17),
    "addition_percent": (0, 0, 20),
    "check": (0, 1, 1, 1),  # threads share clauses directly only without it
}


def random_options(rng):
    options = {}
    for name, option in OPTIONS.items():
        if name in TINY:
            options[name] = rng.choice(TINY[name])
        elif name.endswith("_effort"):
            options[name] = rng.choice((option.default, option.default, 1000))
        elif rng.random() < 0.5:
            options[name] = rng.randint(option.low, min(option.high, 2 * option.default + 2))
    return options


def random_formula(rng):
    clauses = rng.choice(KINDS)(rng)
    if rng.random() < 0.3:
        clauses = [clause for clause in clauses if rng.random() < 0.98]
    return families.shuffled(clauses, rng.getrandbits(30)) if clauses and rng.random() < 0.7 else clauses


def random_case(seed):
    rng = random.Random(seed)
    return random_formula(rng), random_options(rng), rng


def rare_case(seed):
    """For the techniques that others nearly always forestall, or that need a longer search."""
    rng = random.Random(seed)
    options = random_options(rng) | {"symmetry": 0, "addition": 0, "lucky": 0, "early": 0}
    if seed % 4 == 0:
        clauses = families.pigeonhole(holes := rng.randint(5, 7), holes - rng.randint(0, 1))
        options |= {"prune": 1, "prune_levels": 10, "cardinality": 0, "root_rounds": 0}
    elif seed % 4 == 1:
        clauses = families.bivium(50, seed=seed).with_xors_encoded().clauses
        options = {"gauss_trial": 100, "gauss_payoff": 100}
    elif seed % 8 == 6:
        clauses = families.uniform_random(3, 60, 170, seed)
        options = {"cover": 1, "eliminate": 0, "lucky": 0}
    elif seed % 8 == 2:
        clauses = families.factoring(1_000_003) + [[-one, one + 1] for one in range(2_000, 6_000)]
        options = dict.fromkeys(("eliminate_covers", "tabula_rasa"), 1) | {"simplify_interval": 30}
        options |= {"root_rounds": 0, "simplify_patience": 0, "reduce_interval": 5, "lucky": 0}
    else:
        clauses = families.parity_chains(rng.randint(10, 14), seed)
        options = {"gauss": 0, "lucky": 0, "symmetry": 0, "check": 1}
    return families.shuffled(clauses, seed), options


def _literals(rng, variables, count):
    return [rng.choice((-1, 1)) * variable for variable in rng.sample(range(1, variables + 1), count)]


def _uniform(rng):
    width, ratio, most = rng.choice(((3, 4.3, 110), (3, 4.3, 110), (4, 9.9, 45), (5, 21.1, 26)))
    variables = rng.randint(most // 3, most)
    return families.uniform_random(width, variables, int(ratio * variables), rng.getrandbits(30))


def _mixed(rng):
    variables = rng.randint(20, 120)
    widths = rng.choices((2, 3, 4, 6), (2, 10, 5, 2), k=int(variables * rng.uniform(3.8, 5.2)))
    return [_literals(rng, variables, width) for width in widths]


def _degenerate(rng):
    """Repeated literals, tautologies, units, duplicates, gaps in the numbering and the odd empty clause."""
    names = rng.sample(range(1, 300), rng.randint(1, 12))
    widths = rng.choices((0, 1, 2, 3, 5), (1, 10, 60, 150, 60), k=rng.randint(0, 40))
    return [[rng.choice((-1, 1)) * rng.choice(names) for _ in range(width)] for width in widths]


def _circuit(rng):
    """Random gates, some of them twice, under random constraints."""
    circuit = families.Circuit()
    wires = circuit.inputs(rng.randint(8, 40))
    for _ in range(rng.randint(10, 100)):
        gate, arity = rng.choice(((circuit.and_, 2), (circuit.or_, 2), (circuit.xor, 2), (circuit.ite, 3)))
        inputs = [rng.choice((-1, 1)) * wire for wire in rng.sample(wires, arity)]
        wires += [gate(*inputs) for _ in range(rng.choice((1, 1, 2)))]
    constraints = [[rng.choice((-1, 1)) * wire for wire in rng.sample(wires, 3)] for _ in range(len(wires))]
    return circuit.clauses + constraints[: rng.randint(len(wires) // 2, len(wires))]


def _majorities(rng):
    """Gates that no pattern finds, under random constraints."""
    inputs, clauses = rng.randint(10, 30), []
    wires = rng.randint(2 * inputs, 4 * inputs)
    for output in range(inputs + 1, wires + 1):
        pairs = list(combinations(_literals(rng, output - 1, 3), 2))
        clauses += [[sign * output, -sign * a, -sign * b] for sign in (1, -1) for a, b in pairs]
    return clauses + [_literals(rng, wires, 3) for _ in range(rng.randint(2 * inputs, 5 * inputs))]


def _parities(rng):
    variables = rng.randint(10, 40)
    clauses = [_literals(rng, variables, 3) for _ in range(rng.randint(0, variables))]
    for _ in range(int(variables * rng.uniform(0.6, 1.1))):
        literals = _literals(rng, variables, rng.choice((2, 3, 3, 3, 4, 4, 5)))
        for signs in range(2 ** len(literals)):
            if signs.bit_count() % 2:
                clauses.append([-lit if signs >> bit & 1 else lit for bit, lit in enumerate(literals)])
    return clauses


def dense_parities(rng):
    """Long equations, cut into chains, beside clauses that have some of their variables."""
    formula, size = families.Constrained(), rng.choice((14, 18, 22))
    formula.new_variables(size)
    shared = rng.randint(size // 2, size)
    for _ in range(int(size * rng.uniform(0.2, 0.6))):
        formula.xors.append(_literals(rng, size, rng.randint(2, size // 2)))
    for _ in range(rng.choice((0, 10, 80))):  # gates, so that a row takes more than one word
        output = formula.sum_of(formula.product_of(*_literals(rng, shared, 2)), *_literals(rng, size, 2))
        formula.clauses.append([output, *_literals(rng, formula.variables - 1, 3)])
    formula.clauses += [_literals(rng, shared, 4) for _ in range(rng.randint(2 * shared, 8 * shared))]
    return families.shuffled(formula.with_xors_encoded(rng.randint(3, 5)).clauses, rng.getrandbits(30))


def _cardinalities(rng):
    """Groups of which at most one or two literals are true, against clauses that want many."""
    variables = rng.randint(15, 45)
    clauses = [rng.sample(range(1, variables + 1), rng.randint(3, 6)) for _ in range(rng.randint(8, 50))]
    for _ in range(rng.randint(3, 14)):
        group = rng.sample(range(1, variables + 1), rng.randint(4, 7))
        clauses += [
            [-variable for variable in subset] for subset in combinations(group, rng.choice((2, 2, 3)))
        ]
    return clauses


def _classic(rng):
    return rng.choice(
        (
            lambda: families.pigeonhole(holes := rng.randint(4, 7), holes - rng.randint(0, 1)),
            lambda: families.parity_chains(rng.randint(6, 14), rng.getrandbits(30)),
            lambda: families.mutilated_chessboard(rng.choice((4, 6))),
            lambda: families.schur(3, rng.randint(12, 15)),
            lambda: families.van_der_waerden(rng.randint(30, 36), (4, 4)),
            lambda: families.langford(rng.randint(4, 7)),
            lambda: families.graph_colouring(40, rng.randint(140, 180), 4, rng.getrandbits(30)),
            lambda: families.multiplier_miter(rng.randint(2, 4), rng.randint(2, 4)),
            lambda: families.adder_miter(rng.randint(3, 7)),
            lambda: families.factoring(rng.randint(500, 60_000)),
        )
    )()


KINDS = (
    _uniform,
    _uniform,
    _uniform,
    _uniform,
    _mixed,
    _degenerate,
    _circuit,
    _majorities,
    _parities,
    _cardinalities,
    _classic,
    _classic,
    symmetric_formula,
    random_counting,
    random_parities,
)
