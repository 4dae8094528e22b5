"""Each technique alone, on a formula where it must act: it has an effect that it lacks when off."""

from dataclasses import dataclass, field
from itertools import combinations, product
from types import SimpleNamespace

import pytest

from benchmarks import families
from tests.support import check_answer, load_node
from treengeling import Status
from treengeling.common.settings import Settings
from treengeling.options import INPROCESSING_OPTIONS, OPTIONS

ALL_OFF = {option.name: 0 for option in INPROCESSING_OPTIONS if option.high == 1} | {"eliminate_bound": 0}


def variables(node):
    return -1 if node.refuted else node.variables


def clauses(node):
    return node.clauses


def is_open(node):
    return not node.refuted


def lacks(counter):
    return lambda node: not node.statistics()[counter]


def xor(*literals):
    signs = (signs for signs in product((1, -1), repeat=len(literals)) if signs.count(-1) % 2)
    return [[sign * literal for sign, literal in zip(pattern, literals, strict=True)] for pattern in signs]


def used_often(gate):
    """Variable 1 is the gate's output, in so many other clauses that only gate extraction eliminates it."""
    return gate + [[sign, 10 + 2 * index + (sign > 0), 30] for sign in (1, -1) for index in range(2)]


def twin_circuits(gate_name, arity):
    circuit = families.Circuit()
    inputs = circuit.inputs(12)
    outputs = []
    for _ in range(2):
        wire = inputs[0]
        for index in range(1, 11):
            wire = getattr(circuit, gate_name)(-wire, *inputs[index : index + arity - 1])
        outputs.append(wire)
    return [*circuit.clauses, outputs, [-output for output in outputs]]


def two_majorities():
    """No gate of the one has a twin in the other."""
    circuit = families.Circuit()
    a, b, c = circuit.inputs(3)
    circuit.or_(circuit.and_(a, b), circuit.and_(c, circuit.or_(a, b)))
    circuit.ite(circuit.xor(b, c), a, b)
    return circuit.clauses


def two_to_a_hole(holes):
    seats = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(2 * holes + 1)]
    triples = (triple for hole in zip(*seats, strict=True) for triple in combinations(hole, 3))
    return seats + [[-seat for seat in triple] for triple in triples]


@dataclass
class Case:
    option: str
    formula: list
    measure: object  # lower with the option on
    beside: dict = field(default_factory=dict)
    only_first_variable: bool = False


SUBSTITUTING = {"equivalences": 1}
ELIMINATING = {"eliminate": 1}
AND_GATE = [[-1, 2], [-1, 3], [1, -2, -3]]
CASES = {
    "equivalent literals": Case("equivalences", [[-1, 2], [-2, 3], [-3, 1], [1, 4, 5]], variables),
    "failed literal": Case("probe", [[-1, 2], [-1, 3], [-2, -3]], variables),
    "subsuming hyper-binary resolvent": Case(
        "probe", [[-1, 2], [-1, -2, 3]], lacks("hyper_binary_resolvents")
    ),
    "hyper-binary resolvent": Case(
        "hyper_binary", [[-1, 2], [-1, 3], [-2, -3, 4]], lacks("hyper_binary_resolvents"), {"probe": 1}
    ),
    "asymmetric tautology": Case("probe", [[-1, 2], [-2, 3], [-1, 3, 4]], clauses),
    "simple probing": Case(
        "simple_probe", [*AND_GATE, [-4, 2], [-4, 3], [4, -2, -3]], variables, SUBSTITUTING
    ),
    "tree-based probing": Case(
        "tree_probe", [[-1, 2], [-2, 3], [-1, 4], [-3, -4, 5], [-3, -4, -5]], variables
    ),
    "vivification": Case("vivify", [[1, 2, 3], [1, 4], [1, -4]], variables),
    "subsumption": Case("subsume", [[1, 2], [1, 2, 3]], clauses),
    "strengthening": Case("subsume", [[1, 2, 3], [1, 2, -3], [1, -2]], variables),
    "elimination": Case("eliminate", [[1, 2], [-1, 3], [-1, 4]], variables, only_first_variable=True),
    "growing bound": Case(
        "eliminate_bound", [[1, 2], [1, 3], [1, 4], [-1, 5], [-1, 6]], variables, ELIMINATING, True
    ),
    "equivalence gate": Case("gates", used_often([[1, -2], [-1, 2]]), variables, ELIMINATING, True),
    "AND gate": Case("gates", used_often(AND_GATE), variables, ELIMINATING, True),
    "if-then-else gate": Case(
        "gates", used_often([[-2, -3, 1], [-2, 3, -1], [2, -4, 1], [2, 4, -1]]), variables, ELIMINATING, True
    ),
    "XOR gate": Case(
        "gates",
        [*xor(1, 2, 3, 4), [1, 5], [-1, 6], [-1, 7]],
        lacks("xor_gates"),
        {**ELIMINATING, "eliminate_bound": 2},
        True,
    ),
    "mined definition": Case(
        "definitions",
        used_often([[sign, -sign * a, -sign * b] for sign in (1, -1) for a, b in combinations((2, 3, 4), 2)]),
        variables,
        {**ELIMINATING, "eliminate_bound": 2},
        True,
    ),
    "swept equivalence": Case("sweep", two_majorities(), variables, SUBSTITUTING),
    "backbone": Case("backbone", [[a, b, 3] for a in (1, -1) for b in (2, -2)], variables),
    "irredundant cover": Case(
        "eliminate_covers",
        [[sign, other, 5] for sign in (1, -1) for other in (2, 3, 4)],
        variables,
        ELIMINATING,
        True,
    ),
    "blocked on the way": Case(
        "eliminate_blocked",
        [[1, -9], *([1, other] for other in (2, 3, 4)), *([-1, 9, other] for other in (5, 6, 7))],
        clauses,
        ELIMINATING,
        True,
    ),
    "transitive reduction": Case("transitive", [[-1, 2], [-2, 3], [-1, 3]], clauses),
    "hidden tautology": Case("unhide", [[-1, 2], [-2, 3], [-1, 3, 4]], clauses),
    "hidden literal": Case("unhide", [[-1, 2], [-2, 4], [-3, 4], [1, 3, 4]], variables),
    "ternary resolution": Case(
        "ternary", [[-a, b, 3 * a] for a in (1, -1) for b in (2, -2)], variables, SUBSTITUTING
    ),
    "congruent ANDs": Case("congruence", twin_circuits("and_", 2), is_open, SUBSTITUTING),
    "congruent XORs": Case("congruence", twin_circuits("xor", 2), is_open, SUBSTITUTING),
    "congruent if-then-elses": Case("congruence", twin_circuits("ite", 3), is_open, SUBSTITUTING),
    "lifted unit": Case("lift", [[a, b, 3] for a in (1, -1) for b in (2, -2)], variables),
    "lifted equivalence": Case(
        "lift", [[-a, b, 3 * a] for a in (1, -1) for b in (2, -2)], variables, SUBSTITUTING
    ),
    "cliffing": Case("cliff", [[1, 2, 3], [-1, 4], [-2, 4], [-3, 4]], variables),
    "blocked clause": Case("block", [[1, 2], [-1, -2, 3], [-3, 2], [3, -2]], clauses),
    "covered tautology": Case("cover", [[1, 2, 3], [1, 4], [-4, 2]], clauses, only_first_variable=True),
    "covered clause": Case("cover", families.uniform_random(3, 30, 85, 1), lacks("covered_clauses")),
    "added blocked clause": Case(
        "add_blocked", [[-1, 2, 3], [-1, 2, 4], [1, -3, -4]], lacks("add_blocked_successes")
    ),
    "Gaussian refutation": Case("gauss", families.parity_chains(10, 1), is_open),
    "Gaussian unit": Case("gauss", xor(1, 2, 3) + xor(1, 2, 3, 4), variables),
    "Gaussian equivalence": Case("gauss", xor(1, 2, 3, 4, 5) + xor(1, 2, 3, 4, 6), variables, SUBSTITUTING),
    "at most one": Case("cardinality", families.pigeonhole(6, 5), is_open),
    "at most two": Case("cardinality", two_to_a_hole(3), is_open),
}


def simplified(case, value):
    node = load_node(case.formula, proof=True, **ALL_OFF | case.beside | {case.option: value})
    if case.only_first_variable:
        for variable in range(2, len(node.names()) + 1):
            node.freeze(variable)
    for _ in range(4):
        node.simplify()
    return node


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_technique_acts_and_keeps_the_answer_checkable(case):
    node = simplified(case, min(OPTIONS[case.option].high, 100))
    assert case.measure(node) < case.measure(simplified(case, 0))
    check_answer(node, node.search(), case.formula)


def test_a_fruitless_inprocessor_sits_out_turns_but_not_at_full_strength():
    def runs(full_strength):
        node = load_node(families.uniform_random(3, 50, 200, 1), **ALL_OFF | {"gauss": 1})
        for _ in range(6):
            node.simplify(full_strength)
        return node.statistics()["gauss_runs"]

    assert (runs(True), runs(False)) == (6, 3)


def test_on_a_large_formula_a_fruitless_pass_is_not_repeated_until_search_has_paid_for_it():
    formula = families.uniform_random(3, 40_000, 200_000, 1)
    node = load_node(formula, **ALL_OFF | {"cardinality": 1, "cardinality_effort": 5000})
    for _ in range(6):
        node.simplify(True)
    assert node.statistics()["cardinality_runs"] == 1
    node.configure(Settings(options=ALL_OFF | {"simplify": 0}).core_options())
    node.search(steps=20_000_000)
    node.configure(Settings(options=ALL_OFF | {"cardinality": 1, "cardinality_effort": 5000}).core_options())
    node.simplify(True)
    assert node.statistics()["cardinality_runs"] == 2


def test_the_highest_bound_on_elimination_does_not_let_the_formula_grow_without_end():
    formula, sizes = families.uniform_random(3, 2000, 8500, 1), []
    for bound in 16, 10_000:
        node = load_node(formula, **ALL_OFF | {"eliminate": 1, "eliminate_bound": bound})
        for _ in range(20):
            node.simplify()
        sizes.append(node.irredundant_clauses().size)
    assert sizes[0] < sizes[1] < 2.2 * sizes[0]


def test_vivification_waits_for_elimination_and_probing_does_not():
    node = load_node(families.uniform_random(3, 50, 200, 1))
    node.simplify()
    assert (node.statistics()["probe_runs"], node.statistics()["vivify_runs"]) == (1, 0)
    node.simplify()
    assert node.statistics()["vivify_runs"] == 1


def test_an_inprocessor_that_runs_out_of_budget_resumes_where_it_stopped():
    formula = [clause for a in range(1, 60_000, 3) for clause in ([-a, a + 1], [-a - 1, a + 2], [-a, a + 2])]
    node = load_node(formula, **ALL_OFF | {"transitive": 1, "transitive_effort": 5})
    node.simplify()
    assert 40_000 < node.clauses < 60_000
    for _ in range(10):
        node.simplify()
    assert node.clauses == 40_000


@pytest.mark.parametrize(
    "formula",
    [families.pigeonhole(21, 20), families.parity_chains(500, 3), families.mutilated_chessboard(20)],
    ids=["pigeons", "parity", "chessboard"],
)
def test_counting_and_parity_need_no_search_however_shuffled(formula):
    node = load_node(families.shuffled(formula, 7))
    node.simplify()
    assert node.refuted


def test_a_long_clause_that_units_falsify_bit_by_bit_is_rewritten_once():
    size = 5000
    chain = [[-variable, variable + 1] for variable in range(1, size)]
    formula = [
        *chain,
        [-variable for variable in range(2, size)] + [size + 1, size + 2],
        [1, size + 3],
        [1, -size - 3],
    ]
    node = load_node(formula, proof=True, **ALL_OFF | {"subsume": 1, "block": 1})
    node.simplify()
    assert len(node.take_proof()) < 100 * size
    assert node.variables <= 3


def test_a_refutation_of_a_satisfiable_formula_fails_the_check_even_if_its_lemmas_are_trusted():
    lying = SimpleNamespace(take_proof=lambda: b"t\x00a\x00")
    check_answer(lying, Status.UNSAT, xor(1, 2) + xor(1, -2))
    with pytest.raises(AssertionError):
        check_answer(lying, Status.UNSAT, xor(1, 2))
