"""The scheduler's settings, and the conflict limit that it adapts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    min_conflicts: int = 1_000
    initial_conflicts: int = 10_000
    max_conflicts: int = 100_000
    eager: bool = True
    nodes_per_worker: int = 8
    machine_memory: int = 0  # bytes of nodes on a machine at which splitting stops; 0: a third of its memory
    node_memory: int = 0  # bytes of one node at which the job fails; 0 leaves that to its host
    sample_memory: int = 1 << 62  # bytes of a host's nodes, beyond which a sampled tree copies no more
    cache_memory: int = 1 << 62  # bytes of a count's cache on a host
    unsplit_steps: int = 5_000_000  # the longest slice of a member or a walker
    early_steps: int = 0  # of the root, before early solvers start
    lookahead_steps: int = 5_000_000
    always_splits: bool = False  # the tree keeps half the steps, however badly it does
    samples: bool = False  # the trees spend their steps on measuring themselves
    batch_steps: int = 0  # a worker gets slices together until they are expected to take this long
    backup_steps: int = 0  # the fewest between two reports of a member's backup; 0: it makes none
    slice_models: int = 0  # the most that a slice lists
    seed: int = 0


class ConflictLimit:
    """The limit of a slice, adjusted after every few slices by what became of them."""

    RISE = 1.25
    FALL = 0.7

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._closed = self._opened = self._held = 0
        self.value = self._clamped(policy.initial_conflicts)

    def record(self, workers: int, *, closed: bool = False, opened: bool = False) -> None:
        """A slice that did neither was held back by the memory limit."""
        self._closed += closed
        self._opened += opened
        self._held += not (closed or opened)
        if self._closed + self._opened + self._held < max(self._policy.nodes_per_worker * workers, 8):
            return
        if self._held or self._closed > self._opened:
            self.value = self._clamped(self.value * self.RISE + 1)
        else:
            self.value = self._clamped(self.value * self.FALL)
        self._closed = self._opened = self._held = 0

    def _clamped(self, value: float) -> int:
        return max(self._policy.min_conflicts, min(int(value), self._policy.max_conflicts))
