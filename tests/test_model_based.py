"""Random sequences of calls on a tree of nodes, under random options, with the online checker on.

Answers are compared with an independent solver's. Hypothesis shrinks a failure.
"""

import os
import random

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from tests.incremental.dialogue import Dialogue
from tests.random_cases import random_formula, random_options
from tests.support import is_satisfiable, load_node, satisfies
from treengeling import Status
from treengeling.common.settings import Settings
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.formats.load import load_formula
from treengeling.proofs.checker import OnlineChecker

seeds = st.integers(0, 2**30)
picks = st.integers(0, 1000)
is_open = precondition(lambda machine: machine.nodes)
is_cloned = precondition(lambda machine: machine.nodes and machine.root not in machine.nodes.values())


class Tree(RuleBasedStateMachine):
    nodes = None  # by cube, in the input's numbers
    refuted_share = 0

    @initialize(formula=seeds, options=seeds)
    def load(self, formula, options):
        self.clauses = random_formula(random.Random(formula))
        self.checker = OnlineChecker(load_formula(self.clauses).literals)
        self.root = load_node(self.clauses, proof=True, **random_options(random.Random(options)))
        self.nodes = {(): self.root}
        self.settle((), self.root.search(0))

    def pick(self, number):
        cube = list(self.nodes)[number % len(self.nodes)]
        return cube, self.nodes[cube]

    def named(self, node, literal):
        return int(node.names()[abs(literal) - 1]) * (1 if literal > 0 else -1)

    def input_model(self, node):
        return self.root.names() * (node.model() if node is self.root else self.root.extend(node.model()))

    def settle(self, cube, status):
        node = self.nodes[cube]
        self.checker.feed(node.take_proof())
        if status == Status.SAT:
            assert satisfies(self.input_model(node), self.clauses)
        elif status == Status.UNSAT:
            self.checker.feed(node.hand_over())
            self.refuted_share += 0.5 ** len(cube)
            assert self.refuted_share < 1 or not is_satisfiable(self.clauses)
        if status != Status.UNKNOWN:
            del self.nodes[cube]

    @rule()
    def rest(self):
        """Keeps a rule open when every node is decided."""

    @is_open
    @rule(number=picks, full_strength=st.booleans())
    def simplify(self, number, full_strength):
        cube, node = self.pick(number)
        node.simplify(full_strength)
        self.settle(cube, node.search(0))

    @is_open
    @rule(number=picks, conflicts=st.integers(1, 30))
    def search(self, number, conflicts):
        cube, node = self.pick(number)
        self.settle(cube, node.search(conflicts))

    @precondition(lambda machine: machine.nodes and machine.root in machine.nodes.values())
    @rule()
    def clone_internally(self):
        self.nodes[()] = self.root.internal_clone()
        self.checker.feed(self.root.take_proof())

    @is_cloned
    @rule(number=picks)
    def split(self, number):
        cube, node = self.pick(number)
        if not (literal := node.choose_split()):
            self.settle(cube, node.search(0))
            return
        self.checker.feed(node.take_proof())
        node.hand_over()
        del self.nodes[cube]
        branches = {
            (*cube, -self.named(node, literal)): node.split(literal),
            (*cube, self.named(node, literal)): node,
        }
        self.nodes |= branches
        for branch, solver in branches.items():
            self.settle(branch, solver.search(0))

    @is_cloned
    @rule(number=picks)
    def move(self, number):
        cube, node = self.pick(number)
        self.nodes[cube] = Node.restore(node.snapshot(), StopFlag())
        assert self.nodes[cube].statistics() == node.statistics()

    @is_open
    @rule(number=picks, options=seeds)
    def change_options(self, number, options):
        self.pick(number)[1].configure(
            Settings(options=random_options(random.Random(options))).core_options()
        )

    def teardown(self):
        for cube in list(self.nodes or ()):
            self.settle(cube, self.nodes[cube].search())


class Assumptions(RuleBasedStateMachine):
    """One solver, asked again and again about a few frozen variables."""

    @initialize(formula=seeds, options=seeds)
    def load(self, formula, options):
        self.clauses = [*random_formula(random.Random(formula)), [1, 2, 3, 4, 5, 6]]
        self.checker = OnlineChecker(load_formula(self.clauses).literals)
        self.node = load_node(self.clauses, proof=True, **random_options(random.Random(options)))
        for variable in range(1, 7):
            self.node.freeze(variable)

    @rule()
    def simplify(self):
        self.node.simplify()
        self.checker.feed(self.node.take_proof())

    @rule(literals=st.lists(st.integers(-6, 6).filter(bool), max_size=5))
    def solve(self, literals):
        self.node.assume(literals)
        status = self.node.search()
        self.checker.feed(self.node.take_proof())
        if status == Status.SAT:
            assert satisfies(
                self.node.names() * self.node.model(), self.clauses + [[unit] for unit in literals]
            )
        else:
            core = self.node.failed_assumptions()
            assert set(core) <= set(literals)
            assert not is_satisfiable(self.clauses + [[unit] for unit in core])


class Incremental(RuleBasedStateMachine):
    """The calls of `Solver`. Hypothesis chooses which, and a seed their arguments."""

    @initialize(seed=seeds)
    def start(self, seed):
        self.dialogue = Dialogue(seed)

    @rule(call=st.sampled_from(Dialogue.CALLS), seed=seeds)
    def call(self, call, seed):
        call(self.dialogue, random.Random(seed))


QUICK = settings(
    max_examples=int(os.environ.get("TREENGELING_SEQUENCES", "100")),
    stateful_step_count=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
TestTree = Tree.TestCase
TestAssumptions = Assumptions.TestCase
TestIncremental = Incremental.TestCase
TestTree.settings = TestIncremental.settings = TestAssumptions.settings = QUICK
