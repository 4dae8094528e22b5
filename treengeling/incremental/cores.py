"""A small core for a call that a parallel job refuted, which took the assumptions as units and gives none.

So the call is refuted again, by copies of the node that keep them as assumptions and share the work by cubes.
The core is all the assumptions that some closed cube used.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from treengeling.core.incremental_node import IncrementalNode
from treengeling.core.pooled import StopFlag
from treengeling.errors import InternalError
from treengeling.incremental.given_formula import packed
from treengeling.incremental.solve_call import SLICE_STEPS
from treengeling.result import Status


class Branch(NamedTuple):
    node: IncrementalNode
    cube: tuple[int, ...]


def used_assumptions(
    node: IncrementalNode, assumptions: list[int], workers: int, should_end: Callable[[], object]
) -> list[int] | None:
    """The core, or None if `should_end` says so first. All literals are in the node's numbers."""
    stop, used = StopFlag(), set[int]()
    branches = [Branch(node.copy(stop), ())]

    def search(branch: Branch) -> int:
        branch.node.assume_all(packed([*assumptions, *branch.cube]))
        return branch.node.search(None, SLICE_STEPS)

    with ThreadPoolExecutor(workers, "treengeling-core") as pool:
        while branches:
            if should_end():
                return None
            for _ in range(min(len(branches), workers - len(branches))):
                branches.sort(key=lambda branch: len(branch.cube))
                branches += _halves(branches.pop(0), assumptions, stop)
            outcomes, branches = list(zip(branches, pool.map(search, branches), strict=True)), []
            for branch, status in outcomes:
                if status == Status.SAT:
                    raise InternalError("a call that was refuted has a model; please report this")
                if not status:
                    branches.append(branch)
                elif (failed := set(branch.node.failed_assumptions())).isdisjoint(branch.cube):
                    return [literal for literal in assumptions if literal in failed]
                else:
                    used |= failed
    return [literal for literal in assumptions if literal in used]


def _halves(branch: Branch, assumptions: list[int], stop: StopFlag) -> list[Branch]:
    """The two halves of a branch, or the branch itself if look-ahead finds nothing to split on."""
    with_units = branch.node.copy(stop)
    with_units.assume_all(packed(()))
    with_units.add(bytearray().join(packed([literal]) for literal in (*assumptions, *branch.cube)), 0)
    if with_units.search(0) or not (literal := with_units.choose_split()):
        return [branch]
    return [
        Branch(branch.node, (*branch.cube, literal)),
        Branch(branch.node.copy(stop), (*branch.cube, -literal)),
    ]
