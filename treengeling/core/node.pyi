from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from treengeling.common.order import Order
from treengeling.core.pooled import StopFlag

ASSERTIONS: bool

class ClauseChannel:
    """Carries clauses between the nodes of one process while they search."""

class Node:
    """One solver. A method that runs out of memory raises MemoryError, and the node is lost."""

    @staticmethod
    def load(
        literals: NDArray[np.int32],
        options: dict[str, int],
        seed: int,
        proof: bool,
        stop: StopFlag,
        memory_limit: int = 0,
    ) -> Node:
        """A root. It is unfit for use if `stop` was set meanwhile."""
    @staticmethod
    def restore(snapshot: Sequence[NDArray[np.uint8]], stop: StopFlag, memory_limit: int = 0) -> Node: ...
    def snapshot(self) -> list[NDArray[np.uint8]]:
        """The raw arrays, which only the same build can restore."""
    def prepare_proof(self, highest: int, mirrored: bool) -> None:
        """Derivations name their variables above `highest`. A mirrored proof is for a checker of pieces."""
    def configure(self, options: dict[str, int]) -> None: ...
    def leave_unsplit(self, seed: int, share_size: int, channel: ClauseChannel | None = None) -> None:
        """Make a fresh internal clone one that never splits, and exports clauses up to that size."""
    def follow(self, forks: NDArray[np.int32], values: NDArray[np.int8]) -> None:
        """Give a fresh internal clone its guide: a cube tree's forks, in the clone's numbers.

        `values` has one for each fork: 1 or -1 where the root has settled its literal, else 0.
        """
    def keep_least(self, order: Order, keeps_witnesses: bool = False) -> None:
        """From now on, search only for models that are the least of their class. This freezes the order."""
    def shape(self) -> tuple[bool, bool]:
        """Whether the formula looks uniformly random, and whether its clauses have one length."""
    def walk(self, steps: int) -> bool:
        """Continue the local search; True at a model. The node hands its clauses to the walker for good."""
    def try_trivial_assignments(self) -> bool: ...
    def simplify(self, full_strength: bool = True, is_last: bool = True) -> bool:
        """One inprocessing round; at full strength no inprocessor sits out. False if it gained nothing."""
    def search(self, conflicts: int | None = None, steps: int | None = None) -> int:
        """10 for a model, 20 if refuted (perhaps under assumptions), 0 at a limit."""
    def continue_search(self, steps: int) -> int:
        """For a solver of the unsplit formula. It keeps its trail, so its slices cost no restarts."""
    def internal_clone(self) -> Node: ...
    def retire(self) -> None:
        """Free the clauses of a cloned root. It can still extend models, and tell how."""
    def choose_split(self) -> int:
        """A literal; 0 if look-ahead decided the node or was stopped."""
    def variables_under(self, literal: int) -> int:
        """Those that propagation leaves free in that branch of a split; 0 if it refutes the branch."""
    def hand_over(self) -> bytes:
        """Give up the node's lemmas, before a split or when it is refuted. Returns their deletions."""
    def split(self, literal: int) -> Node:
        """Take the literal, and return the dual. The proof must have been taken and handed over."""
    def enter(self, cube: Iterable[int]) -> None:
        """Take the literals as a split would."""
    def import_clauses(
        self, literals: Sequence[int] | NDArray[np.int32], glues: NDArray[np.int32] | None = None
    ) -> None:
        """Implied clauses, each ended by 0. Those with a removed variable are dropped."""
    def irredundant_clauses(self) -> NDArray[np.int32]: ...
    def learned_clauses(self) -> tuple[NDArray[np.int32], NDArray[np.int32], bytes]:
        """The best of an unsplit node, their glues, and the deletions of their new copies in the proof."""
    def reconstruction_steps(self) -> NDArray[np.int32]:
        """Of a compact root, in the input's numbers: clauses for `reconstruct`."""
    def freeze(self, literal: int) -> None: ...
    def freeze_named(self, names: NDArray[np.int32]) -> None:
        """By their numbers in the input, before the node is simplified."""
    def avoid_splitting_on(self, names: NDArray[np.int32]) -> None:
        """Likewise. The learning tree takes them only when no others are left."""
    def assume(self, literals: Iterable[int]) -> None:
        """Replace the assumptions, and freeze their variables."""
    def failed_assumptions(self) -> list[int]: ...
    def take_exported(self) -> tuple[NDArray[np.int32], NDArray[np.int32], bytes] | None:
        """As `learned_clauses`. None if there are none."""
    def take_shortest(self) -> tuple[int, ...]:
        """The exported units and binary clauses."""
    def model(self) -> NDArray[np.int8]:
        """1 or -1 for each external variable, after a model was found."""
    def extend(self, values: NDArray[np.int8]) -> NDArray[np.int8]:
        """The same, from a model of this node's internal clone."""
    def take_proof(self) -> bytes: ...
    def take_witnesses(self) -> tuple[int, ...]:
        """For each symmetry clause: its size, its points, and the vertices of the smaller graph."""
    def names(self) -> NDArray[np.int32]:
        """The input's number of each external variable."""
    def statistics(self) -> dict[str, int]: ...
    @property
    def refuted(self) -> bool: ...
    @property
    def variables(self) -> int: ...
    @property
    def clauses(self) -> int: ...
    @property
    def reconstruction_size(self) -> int: ...
    @property
    def memory(self) -> int: ...
