"""How many workers to ask a cluster for, and in which actors. The clock and the cluster's state are given."""

import math
from typing import NamedTuple

IDLE_SECONDS = 30.0  # after which an actor is released, and a request that no CPU has met is withdrawn
SUSTAINED_SECONDS = 5.0  # of busy workers, before more is asked for than the cluster has
FIRST_WORKERS = 8


class Survey(NamedTuple):
    """Of a cluster's machines, by Ray's ids."""

    cpus: dict[str, int]
    free: dict[str, int]
    draining: frozenset[str] = frozenset()


class Demand:
    """The workers double while nearly all are busy. Those that find no CPU are what the autoscaler sees."""

    def __init__(self, most: int | None) -> None:
        self._most = most or math.inf
        self._saturated_since: float | None = None
        self._last_saturated = -math.inf

    def observe(self, now: float, has_work: bool, live: int, idle: int) -> None:
        if has_work and 10 * idle <= live:
            self._last_saturated = now
            self._saturated_since = now if self._saturated_since is None else self._saturated_since
        elif now - self._last_saturated > SUSTAINED_SECONDS / 2:
            self._saturated_since = None

    def may_grow(self, now: float, live: int, requested: int) -> bool:
        return now == self._last_saturated and requested < min(max(2 * live, FIRST_WORKERS), self._most)

    def workers(self, now: float, live: int, cpus: int) -> int:
        is_sustained = self._saturated_since is not None and now - self._saturated_since >= SUSTAINED_SECONDS
        ceiling = max(2 * cpus if is_sustained else cpus, 1)
        return int(min(max(2 * live, FIRST_WORKERS), ceiling, self._most))

    def has_lapsed(self, now: float) -> bool:
        return now - self._last_saturated > IDLE_SECONDS


def fitting_sizes(workers: int, free: dict[str, int], actor_workers: int) -> list[int]:
    """Of as few actors as will do, the largest first. Their CPUs are taken out of `free`."""
    sizes = []
    for machine in sorted(free, key=free.__getitem__, reverse=True):
        taken = max(min(free[machine], workers), 0)
        sizes += even_sizes(taken, actor_workers)
        free[machine] -= taken
        workers -= taken
    return sorted(sizes, reverse=True)


def even_sizes(workers: int, most: int) -> list[int]:
    actors = math.ceil(workers / most)
    return [(workers + index) // actors for index in range(actors)]
