"""What a report draws. Its size is bounded, however long the run."""

from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field

from treengeling.common.messages import Cube, Role, SliceEnded
from treengeling.result import Status

MAX_NODES = 200_000  # of a tree; the work of further ones goes to their nearest ancestor
MAX_ROWS = 64  # of the chart of workers
BINS = 512
FIRST_BIN_SECONDS = 0.002
ROOT = "root"
ACTIVITIES = {
    Role.BRANCH: "tree",
    Role.LOOKAHEAD: "look-ahead",
    Role.SCOUT: "look-ahead",
    Role.MEMBER: "portfolio",
    Role.EARLY: "portfolio",
    Role.WALKER: "local search",
    Role.COUNTER: "counting",
}
SINGLE_TECHNIQUES = {
    Role.LOOKAHEAD: "look-ahead search",
    Role.SCOUT: "estimating",
    Role.WALKER: "local search",
}
SINGLE_TECHNIQUES[Role.COUNTER] = "visiting models"
STEP_NAMES = {
    "lookahead": "choosing splits",
    "upkeep": "passes over the formula",
    "walk": SINGLE_TECHNIQUES[Role.WALKER],
    "other": None,
}


@dataclass
class TreeRecord:
    """Node 0 is the empty cube, and a child comes after its parent."""

    parents: list[int] = field(default_factory=lambda: [-1])
    literals: list[int] = field(default_factory=lambda: [0])
    seconds: list[float] = field(default_factory=lambda: [0.0])  # of its own slices
    answers: list[Status] = field(default_factory=lambda: [Status.UNKNOWN])
    children: dict[tuple[int, int], int] = field(default_factory=dict)  # by parent and literal

    def add_work(self, cube: Cube, seconds: float, answer: Status) -> None:
        node = 0
        for literal in cube:
            if (node, literal) not in self.children:
                if len(self.parents) >= MAX_NODES:
                    self.seconds[node] += seconds
                    return
                self._add(node, literal)
            node = self.children[node, literal]
        self.seconds[node] += seconds
        self.answers[node] = answer

    def _add(self, parent: int, literal: int) -> None:
        self.children[parent, literal] = len(self.parents)
        self.parents.append(parent)
        self.literals.append(literal)
        self.seconds.append(0.0)
        self.answers.append(Status.UNKNOWN)


class Journal:
    """Times are seconds from the start of the run. Bins double in width whenever it outgrows them."""

    def __init__(self) -> None:
        self.trees: dict[Role, TreeRecord] = defaultdict(TreeRecord)
        self.techniques: dict[str, float] = defaultdict(float)
        self.bin_seconds = FIRST_BIN_SECONDS
        self.busy: dict[tuple[int, int, str], float] = defaultdict(float)  # by row, bin and activity
        self.progress: dict[int, float] = {}  # by bin
        self.workers: dict[int, int] = {}  # their places in the order of appearance

    def snapshot(self) -> "Journal":
        """A copy for another thread to read. It is quick to make, and takes no further entries."""
        other = Journal()
        vars(other).update({name: copy(value) for name, value in vars(self).items()})
        for role, tree in self.trees.items():
            other.trees[role] = TreeRecord(
                tree.parents[:], tree.literals[:], tree.seconds[:], tree.answers[:]
            )
        return other

    def record_root(self, end: float, seconds: float, counts: Mapping[str, int]) -> None:
        self._record_busy(0, end, seconds, ROOT)
        self._divide_among_techniques(seconds, counts)

    def record_slice(self, end: float, role: Role, cube: Cube | None, event: SliceEnded) -> None:
        row = self.workers.setdefault(event.worker, len(self.workers)) % MAX_ROWS
        self._record_busy(row, end, event.seconds, ACTIVITIES[role])
        if cube is not None:
            self.trees[role].add_work(cube, event.seconds, event.status)
        if role in SINGLE_TECHNIQUES:
            self.techniques[SINGLE_TECHNIQUES[role]] += event.seconds
        else:
            self._divide_among_techniques(event.seconds, event.counts)

    def record_join(self, role: Role, cube: Cube) -> None:
        self.trees[role].add_work(cube, 0.0, Status.UNSAT)

    def record_progress(self, now: float, closed: float) -> None:
        index = self._bin_of(now)
        self.progress[index] = closed

    def _divide_among_techniques(self, seconds: float, counts: Mapping[str, int]) -> None:
        """The core counts steps and has no clock, so the time is divided as the steps are."""
        total = counts.get("steps", 0) + counts.get("upkeep_steps", 0) + counts.get("pruning_steps", 0)
        rest = seconds
        for key, steps in counts.items():
            name = key.removesuffix("_steps")
            if name != key and steps and total and (label := STEP_NAMES.get(name, name)):
                self.techniques[label] += seconds * steps / total
                rest -= seconds * steps / total
        self.techniques["clause learning"] += max(rest, 0.0)

    def _record_busy(self, row: int, end: float, seconds: float, activity: str) -> None:
        last = self._bin_of(end)
        start, width = max(end - seconds, 0.0), self.bin_seconds
        for index in range(int(start / width), last + 1):
            self.busy[row, index, activity] += min(end, (index + 1) * width) - max(start, index * width)

    def _bin_of(self, moment: float) -> int:
        while moment >= BINS * self.bin_seconds:
            self.bin_seconds *= 2
            fine, self.busy = self.busy, defaultdict(float)
            for (row, index, activity), seconds in fine.items():
                self.busy[row, index // 2, activity] += seconds
            self.progress = {index // 2: closed for index, closed in self.progress.items()}
        return int(moment / self.bin_seconds)
