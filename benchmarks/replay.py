"""Results of slices that nobody ran: recorded ones, played on a made-up tree.

A node is an amount of work. A slice uses some up, at the speed of a recorded one, and a split divides the
rest as a recorded split did. Receipts are made up too, as large as the recorded ones, and so that the real
ledger accepts them. The answer means nothing, which is why this is no part of the package.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import accumulate, count
from random import Random
from typing import NamedTuple

import numpy as np

from treengeling.common.messages import (
    Batch,
    ClauseBatch,
    Cube,
    ExportNode,
    NodeExported,
    NodeId,
    Reply,
    Role,
    RunSlice,
    SliceEnded,
    Snapshot,
    TracedSnapshot,
)
from treengeling.proofs.checker.clauses import each_clause
from treengeling.proofs.checker.pieces import Entry
from treengeling.proofs.receipts import NAME_BYTES, Receipt
from treengeling.result import Status

from .recording import Recorder

TREES = Role.BRANCH, Role.LOOKAHEAD
LOSER_FACTOR = 10  # the tree that had fewer steps in the recording is so much larger
VARIABLES_A_DOUBLING = 8  # of a node's work


@dataclass
class Work:
    steps: float
    share: float = 1.0
    cube: Cube = ()
    owned: list[bytes] = field(default_factory=list)  # the bundles that it has provided


class Mean(NamedTuple):
    """For each step."""

    seconds: float
    conflicts: float

    @classmethod
    def of(cls, slices: list[SliceEnded]) -> "Mean":
        steps, conflicts = (
            sum(one.steps for one in slices),
            sum(one.counts.get("conflicts", 0) for one in slices),
        )
        return cls(sum(one.seconds for one in slices) / steps, conflicts / steps)


class Replay:
    def __init__(self, recording: Recorder, core_seconds: float, seed: int = 0) -> None:
        """The cheaper tree takes that long."""
        self._random, self._serials = Random(seed), count()
        self._samples = {
            role: [one for one in slices if role is not Role.BRANCH or one.counts.get("conflicts")]
            for role, slices in recording.slices.items()
        }
        self._weights = {
            role: list(accumulate(one.steps for one in ones)) for role, ones in self._samples.items()
        }
        self._means = {role: Mean.of(slices) for role, slices in self._samples.items() if slices}
        self._balances = {role: recording.balances(role) for role in TREES}
        steps = {role: sum(one.steps for one in self._samples.get(role, ())) for role in TREES}
        self.winner = max(TREES, key=steps.__getitem__)
        size = core_seconds * steps[self.winner] / sum(one.seconds for one in self._samples[self.winner])
        self._sizes = {role: size * (1 if role is self.winner else LOSER_FACTOR) for role in TREES}
        backups = [one.backup for one in self._samples.get(Role.MEMBER, ()) if one.backup]
        self._backup = max(backups, key=lambda batch: batch.clauses.size, default=None)
        self._nodes: dict[NodeId, Work] = {}
        self._traced: TracedSnapshot | None = None
        self.seconds: dict[Role, float] = defaultdict(float)
        self.slice_seconds: list[float] = []

    def adopt(self, clone: Snapshot) -> None:
        self._traced = clone if isinstance(clone, TracedSnapshot) else None

    def reply_to(self, batch: Batch) -> Reply:
        """A snapshot is the number of its bytes."""
        events = tuple(
            NodeExported(one.worker, one.node, self._sample(self.winner).memory)
            if isinstance(one, ExportNode)
            else self._run(one)
            for one in batch.commands
        )
        busy = sum(event.seconds for event in events if isinstance(event, SliceEnded))
        return Reply(batch.worker, batch.job, events, batch.occupies, busy)

    def _recorded(self, role: Role) -> Role:
        return next(one for one in (role, Role.MEMBER, self.winner) if self._samples.get(one))

    def _sample(self, role: Role) -> SliceEnded:
        return self._random.choices(self._samples[role], cum_weights=self._weights[role])[0]

    def _run(self, command: RunSlice) -> SliceEnded:
        role = self._recorded(command.role)
        sample, mean = self._sample(role), self._means[role]
        cube: Cube = ()
        steps = command.step_limit or round((command.conflict_limit or 0) / mean.conflicts)
        event = SliceEnded(command.worker, command.node, memory=sample.memory)
        node = self._nodes.setdefault(command.node, Work(self._sizes.get(command.role, 0)))
        if command.role in TREES:
            steps, cube = min(steps, int(node.steps) + 1), node.cube
            event = self._work_on(node, command, replace(event, paths=sample.paths[:1] * 2), steps)
        elif command.role is Role.SCOUT:
            event = replace(event, estimates=(self._sizes[Role.LOOKAHEAD],) * len(sample.estimates))
        elif command.role is Role.MEMBER:
            exported = _repeated(sample.exported, round(steps / sample.steps))
            backup = self._backup if command.wants_backup else None
            event = replace(event, exported=exported and exported.best(command.export_limit), backup=backup)
        if self._traced and sample.receipt and command.role not in (Role.SCOUT, Role.WALKER):
            event = self._certified(event, command, node, cube, sample.receipt.entry)
        counts = sample.counts | {"conflicts": round(steps * mean.conflicts)}
        # Beyond the recorded slice it goes at the mean speed, or that one's fixed cost would be scaled up.
        seconds = min(steps / sample.steps, 1) * sample.seconds + max(steps - sample.steps, 0) * mean.seconds
        self.seconds[command.role] += seconds
        self.slice_seconds.append(seconds)
        return replace(event, steps=steps, counts=counts, seconds=seconds, core_seconds=seconds)

    def _work_on(self, node: Work, command: RunSlice, event: SliceEnded, steps: int) -> SliceEnded:
        if steps >= node.steps:
            return replace(event, status=Status.UNSAT, closed_share=self._nodes.pop(command.node).share)
        closed = node.share * steps / node.steps
        node.steps, node.share = node.steps - steps, node.share - closed
        if command.dual is None:
            return replace(event, closed_share=closed)
        balance, literal = self._random.choice(self._balances[command.role]), len(node.cube) + 1
        self._nodes[command.dual] = Work(node.steps * (1 - balance), node.share / 2, (*node.cube, -literal))
        node.steps, node.share, node.cube = node.steps * balance, node.share / 2, (*node.cube, literal)
        sizes = tuple(self._size_of(one) for one in (node, self._nodes[command.dual]))
        return replace(event, closed_share=closed, split_literal=literal, sizes=sizes)

    def _size_of(self, node: Work) -> int:
        """The free variables that it reports. They tell its work roughly."""
        return round(VARIABLES_A_DOUBLING * (math.log2(node.steps + 1) + self._random.gauss(0, 1)))

    def _certified(
        self, event: SliceEnded, command: RunSlice, node: Work, cube: Cube, like: Entry
    ) -> SliceEnded:
        assert self._traced is not None
        names, root = self._traced.settings.names, self._traced.state.sources[0].bundle.name

        def named(literals: Cube) -> list[Cube]:
            numbers = np.array(literals, np.int32)
            return list(each_clause(np.sign(numbers) * names[np.abs(numbers) - 1]))

        kept = [] if event.status else [self._new_name() for _ in like.provides or [0]]
        exported, backup = (
            one and replace(one, deletions=self._new_name()) for one in (event.exported, event.backup)
        )
        provides = (*kept, *(one.deletions for one in (exported, backup) if one))
        assumes = (
            *[bytes(bytearray(root)) for _ in like.assumes],
            *(one.deletions for one in command.shared),
        )
        closed = named((*(-literal for literal in cube), 0)) if event.status else []
        entry = Entry(False, assumes, tuple(named(command.clauses)), provides, tuple(closed))
        receipt, node.owned = Receipt(entry, None, b"".join(node.owned)), [] if event.split_literal else kept
        handed = b"".join(kept) if event.split_literal else b""
        return replace(event, receipt=receipt, deletions=handed, exported=exported, backup=backup)

    def _new_name(self) -> bytes:
        return next(self._serials).to_bytes(NAME_BYTES, "little")


def _repeated(batch: ClauseBatch | None, times: int) -> ClauseBatch | None:
    return batch and ClauseBatch(np.tile(batch.clauses, max(times, 1)), np.tile(batch.glues, max(times, 1)))
