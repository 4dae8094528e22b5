"""Checks of the user's claim that relabelling a graph's vertices turns a model into a model.

Where all clauses are on edges, they settle it. Otherwise they can only come upon a case in which it is false.
"""

import math
from array import array
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from treengeling.common.deadline import TimeIsUp
from treengeling.common.settings import Settings
from treengeling.core.groups import are_symmetries
from treengeling.core.incremental_node import IncrementalNode
from treengeling.core.pooled import StopFlag
from treengeling.errors import SymmetryError
from treengeling.formats.formula import Formula
from treengeling.job.isomorphism.orders import Numbers, graph_order
from treengeling.job.isomorphism.recognition import GraphSymmetry
from treengeling.options import Trait, switched_off
from treengeling.result import Status

# Each trades the chance of noticing a false claim against a wait before the search.
TRIED_MODELS = 8  # before the search, and as many of those that it finds
RANDOM_RELABELLINGS = 4
MODEL_STEPS = 10_000_000  # for each of those two sets of models
CLAUSE_STEPS = 200_000_000  # to derive the relabelled clauses that the formula lacks
QUESTION_STEPS = 1_000  # the least that one question to the solver is charged
SHOWN_NUMBERS = 12
RESTS_ON_CLAIM = "the answer rests on your claim that the graph's vertices are interchangeable"


class GraphClaim:
    def __init__(self, formula: Formula, vertices: int, settings: Settings, stop: StopFlag) -> None:
        self._formula, self.vertices, self._settings, self._stop = formula, vertices, settings, stop
        self._edges = math.comb(vertices, 2)
        self._random = np.random.default_rng(0)
        self._solver: IncrementalNode | None = None
        self._steps_left = MODEL_STEPS
        # A swap and a rotation generate all relabellings.
        labels = np.arange(vertices)
        self._generators = [np.r_[labels[1::-1], labels[2:]], np.roll(labels, -1)]
        edges = np.arange(1, self._edges + 1, dtype=np.int32)
        self._moves = tuple(np.column_stack([edges, self._images(one)[edges]]) for one in self._generators)
        self._is_plain = vertices < 3 or self._keeps_clauses(edges)
        has_others = int(np.abs(formula.literals).max(initial=0)) > self._edges
        self.is_open = has_others and not self._is_plain  # the checks can't settle it
        self.models_wanted = TRIED_MODELS if self.is_open else 0

    def check_before_search(self) -> None:
        """A false claim may leave the search no model at all, so some are looked for without it."""
        if self._is_plain:
            return
        self._steps_left = CLAUSE_STEPS
        self._check_edge_clauses()
        self._steps_left = MODEL_STEPS
        for _ in range(self.models_wanted):
            if (edges := self._random_model()) is None:
                break
            self._relabel(edges)
        self._steps_left, self._solver = MODEL_STEPS, None

    def symmetry(self) -> GraphSymmetry | None:
        order = graph_order(self._formula, self.vertices)
        return None if order is None else GraphSymmetry(order, self._moves if self._is_plain else None)

    def check_models(self, models: NDArray[np.int32]) -> None:
        """A row of literals for each, with the edges first."""
        for model in models[: self.models_wanted]:
            self.models_wanted -= 1
            self._relabel(model[: self._edges])

    def _keeps_clauses(self, edges: Numbers) -> bool:
        """Whether relabelling the edges alone maps the clauses onto themselves."""
        formula, moves = self._formula, np.concatenate([np.pad(one, ((0, 1), (0, 0))) for one in self._moves])
        is_used = np.isin(edges, np.abs(formula.literals))
        if not is_used.all():
            return not is_used.any()
        return are_symmetries(formula.literals, formula.variables, moves, self._stop)

    def _check_edge_clauses(self) -> None:
        """Clauses are compared by a sum of random words, one for each literal."""
        literals, edges = self._formula.literals, self._edges
        ends = np.flatnonzero(literals == 0)
        starts = np.r_[0, ends[:-1] + 1]
        is_on_edges = np.maximum.reduceat(np.abs(literals), starts) <= edges
        clipped = np.clip(literals, -edges, edges)
        words = np.random.default_rng().integers(0, 2**64, 2 * edges + 1, np.uint64)
        present = np.add.reduceat(words[clipped], starts)[is_on_edges]
        for labels in self._generators:
            images = self._images(labels)
            relabelled = np.add.reduceat(words[images][clipped], starts)
            for index in np.flatnonzero(is_on_edges & ~np.isin(relabelled, present)):
                clause = literals[starts[index] : ends[index]]
                self._require_implied(clause, images[clause])

    def _require_implied(self, clause: Numbers, image: Numbers) -> None:
        status = self._solve(-image)
        if status is not Status.UNSAT:
            verb = "does not follow" if status is Status.SAT else "could not be shown to follow"
            raise self._refusal(
                f"the clause {_spelled(clause.tolist())} becomes {_spelled(image.tolist())} when the "
                f"vertices are relabelled, and that {verb} from the formula"
            )

    def _random_model(self) -> Numbers | None:
        edges = np.arange(1, self._edges + 1, dtype=np.int32)
        self._loaded().prefer(_packed(edges * self._random.choice([-1, 1], edges.size)), False)
        return edges * self._loaded().model()[: edges.size] if self._solve(edges[:0]) is Status.SAT else None

    def _relabel(self, edges: Numbers) -> None:
        drawn = [self._random.permutation(self.vertices) for _ in range(RANDOM_RELABELLINGS)]
        for labels in *self._generators, *drawn:
            image = self._images(labels)[edges]
            if self._solve(image) is Status.UNSAT:
                before, after = (_spelled(sorted(one[one > 0].tolist())) for one in (edges, image))
                raise self._refusal(
                    f"a model has just the edges {before}, but none has their relabelling {after}"
                )

    def _images(self, labels: NDArray[np.intp]) -> Numbers:
        """Indexed by a literal of an edge; a negative one counts from the end."""
        numbers = np.zeros((self.vertices, self.vertices), np.int32)
        rows, columns = np.triu_indices(self.vertices, 1)
        numbers[rows, columns] = numbers[columns, rows] = np.arange(1, self._edges + 1)
        images = numbers[labels[rows], labels[columns]]
        return np.concatenate([np.zeros(1, np.int32), images, -images[::-1]])

    def _solve(self, assumptions: Numbers) -> Status:
        if self._steps_left <= 0:
            return Status.UNKNOWN
        solver = self._loaded()
        solver.assume_all(_packed(assumptions))
        before = solver.steps
        status = Status(solver.search(None, self._steps_left))
        self._steps_left -= max(solver.steps - before, QUESTION_STEPS)
        if self._stop.is_set():
            raise TimeIsUp
        return status

    def _loaded(self) -> IncrementalNode:
        if self._solver is None:
            options = switched_off(self._settings.core_options(), Trait.CHANGES_MODELS)
            self._solver = IncrementalNode.empty(options, 0, self._stop)
            self._solver.add(bytearray(self._formula.literals.tobytes()), 0)
            self._solver.freeze_all(_packed(range(1, self._edges + 1)))
        return self._solver

    def _refusal(self, reason: str) -> SymmetryError:
        return SymmetryError(
            f"variables 1 to {self._edges} are not the edges of a graph with {self.vertices} "
            f"interchangeable vertices: {reason}. Number the edges in the order of itertools.combinations, "
            "and leave out any symmetry breaking of your own"
        )


def _packed(literals: Iterable[int]) -> bytearray:
    return bytearray(array("i", literals))


def _spelled(numbers: list[int]) -> str:
    return f"({' '.join(map(str, numbers[:SHOWN_NUMBERS]))}{' ...' if len(numbers) > SHOWN_NUMBERS else ''})"
