import pytest

from benchmarks.families import pigeonhole
from tests.support import check_answer, load_node
from treengeling.result import Status

# Either sign of variable 1 shortens six clauses; the others occur twice.
BALANCED = [[sign, sign * first, sign * (first + 1)] for sign in (1, -1) for first in range(2, 14, 2)]
ONE_SIDED = [[-14, first, first + 1] for first in range(15, 55, 2)]


@pytest.mark.parametrize(
    "options",
    [{"lookahead_assigned": 0}, {"lookahead_depth": 0, "lookahead_deep": 1}],
    ids=["tree", "Jeroslow-Wang"],
)
def test_the_best_product_of_both_sides_wins(options):
    assert abs(load_node(BALANCED + ONE_SIDED, **options).choose_split()) == 1


def test_relevance_takes_the_first_variable_of_the_decision_order():
    assert abs(load_node(BALANCED, lookahead_depth=0, lookahead_deep=0).choose_split()) == 13


def test_local_search_takes_a_variable_of_the_part_that_it_can_t_satisfy():
    pigeons = [[literal + (20 if literal > 0 else -20) for literal in clause] for clause in pigeonhole(5, 4)]
    node = load_node([*pigeons, *BALANCED, [50, 51]], lookahead_depth=0, lookahead_deep=2)
    assert 20 < node.names()[abs(node.choose_split()) - 1] <= 40


@pytest.mark.parametrize(
    "extra",
    [
        [[-20, 21], [-20, 22], [-21, -22]],
        [[20, 21], [20, 22], [-21, -22, 25], [-20, 23], [-20, 24], [-23, -24, 25]],
    ],
    ids=["failed literal", "implied by both signs"],
)
def test_look_ahead_fixes_literals_and_proves_them(extra):
    node = load_node(BALANCED + extra, proof=True)
    before = node.variables
    assert node.choose_split()
    assert node.variables == before - 1
    check_answer(node, node.search(), BALANCED + extra)


def test_there_is_no_literal_when_look_ahead_refutes_the_node():
    formula = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
    node = load_node(formula, proof=True)
    assert node.choose_split() == 0
    check_answer(node, node.search(0), formula)


def test_each_branch_has_the_variables_that_propagation_leaves():
    node = load_node([[-1, 2], [-2, 3], [1, 4, 5], [-3, 4, 6], [-5, -6], [-5, 6], [2, 4, -6]])
    assert node.search(0, 0) == Status.UNKNOWN
    assert [node.variables_under(literal) for literal in (1, -1, 5, 1)] == [3, 5, 0, 3]
