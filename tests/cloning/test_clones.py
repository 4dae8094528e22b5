import pytest

from benchmarks import families
from tests.support import load_node, satisfies
from treengeling import Status
from treengeling.core.models import falsified_clause
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.formats.load import load_formula

FACTORS = families.factoring(251 * 241)


def simplified_root():
    root = load_node(FACTORS)
    root.simplify()
    return root


def test_the_internal_clone_has_the_remaining_variables_and_no_reconstruction_stack():
    root = simplified_root()
    clone = root.internal_clone()
    assert root.reconstruction_size > 0
    assert clone.reconstruction_size == 0
    assert len(clone.names()) == clone.variables == root.variables < len(root.names())
    assert clone.clauses == root.clauses


def test_a_model_from_a_deep_node_satisfies_the_input():
    formula = families.random_circuit(60, 1500, 3, seed=1)
    root = load_node(formula, eliminate_bound=0)
    root.simplify()
    stack = [(0, root.internal_clone())]
    while True:
        depth, node = stack.pop()
        status = node.search(0) if depth < 6 else (node.simplify(), node.search())[1]
        if status == Status.SAT:
            break
        if status == Status.UNKNOWN and (literal := node.choose_split()):
            stack += [(depth + 1, node.split(literal)), (depth + 1, node)]
    assert depth == 6
    assert node.reconstruction_size > 0
    assert satisfies(root.names() * root.extend(node.model()), formula)


def test_the_node_takes_the_literal_and_its_dual_the_negation():
    node = load_node([[1, 2], [-1, 3], [2, 3, 4]]).internal_clone()
    dual = node.split(1)
    assert (node.search(), dual.search()) == (Status.SAT, Status.SAT)
    assert (node.model()[0], dual.model()[0]) == (1, -1)


def test_a_restored_snapshot_continues_exactly_as_the_node_does():
    node = load_node(families.multiplier_miter(6, 5)).internal_clone()
    node.search(500)
    copy = Node.restore(node.snapshot(), StopFlag())
    assert (node.search(), copy.search()) == (Status.UNSAT, Status.UNSAT)
    assert node.statistics() == copy.statistics()


def test_a_damaged_snapshot_is_refused():
    snapshot = simplified_root().snapshot()
    with pytest.raises(ValueError, match="damaged"):
        Node.restore([*snapshot[:1], snapshot[1][1:], *snapshot[2:]], StopFlag())
    with pytest.raises(ValueError, match="another build"):
        Node.restore([snapshot[0][1:], *snapshot[1:]], StopFlag())


def test_the_model_check_names_the_first_falsified_clause():
    literals = load_formula([[1, 2], [-1, 3], [-3]]).literals
    assert falsified_clause(literals, load_formula([[1, -2, -3]]).literals) == 2
    assert falsified_clause(literals, load_formula([[-1, 2, -3]]).literals) == 0
