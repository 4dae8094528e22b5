"""What a scheduler has achieved, free of hosts and node numbers. Another can go on from it."""

from dataclasses import dataclass, field
from typing import Any

from treengeling.common.messages import ClauseBatch, Cube, Path, Role


@dataclass
class Tally:
    splits: int = 0
    closed_nodes: int = 0
    moves: int = 0
    rebuilds: int = 0  # of solvers that were lost with a host
    max_depth: int = 0
    progress: float = 0.0  # of the tree that is furthest; a closed cube of depth d counts 2^-d


@dataclass(frozen=True)
class SavedTree:
    """The open and the closed cubes together are the leaves of a complete tree. A count has paths alone."""

    open: tuple[tuple[Cube, Path | None], ...] = (((), None),)
    closed: tuple[Cube, ...] = ()
    progress: float = 0.0


@dataclass(frozen=True)
class SavedSearch:
    trees: dict[Role, SavedTree] = field(default_factory=dict)
    shortest: tuple[int, ...] = ()  # units and binary clauses, each ended by 0
    backup: tuple[ClauseBatch, ...] = ()
    tally: Tally = field(default_factory=Tally)
    notes: dict[Role, dict[str, Any]] = field(default_factory=dict)  # JSON; only the shares depend on them

    @property
    def counted_paths(self) -> list[Path]:
        """What is left of a count."""
        tree = self.trees.get(Role.COUNTER)
        return [path or Path() for _, path in tree.open] if tree else []
