"""A journal as one HTML page that needs nothing else. Every name in it is escaped as text."""

import json
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from treengeling.common.messages import Role
from treengeling.job.report.journal import MAX_NODES, MAX_ROWS, Journal, TreeRecord
from treengeling.job.structure import findings
from treengeling.result import Statistics

if TYPE_CHECKING:
    from jinja2 import Template

TREE_TITLES = {Role.BRANCH: "Clause-learning tree", Role.LOOKAHEAD: "Look-ahead tree"}
ANSWERS = {"SAT": "Satisfiable", "UNSAT": "Unsatisfiable", "UNKNOWN": "No answer"}
MIN_SHARE = 0.001  # of a technique that gets a row
DATA_TAG = b'<script id="data" type="application/json">'


def page_data(journal: Journal, names: NDArray[np.int32]) -> dict[str, Any]:
    """A copy, which the journal's next entry leaves alone. `names` are the input's variable numbers."""
    trees = [_tree_data(TREE_TITLES[role], tree, names) for role, tree in journal.trees.items()]
    workers = max(len(journal.workers), 1)
    return {
        "trees": sorted(trees, key=lambda tree: -sum(tree["microseconds"])),
        "binSeconds": journal.bin_seconds,
        "progress": sorted(journal.progress.items()),
        "workers": workers,
        "lanes": min(workers, MAX_ROWS),
        "busy": [(*key, round(seconds / journal.bin_seconds, 2)) for key, seconds in journal.busy.items()],
        "techniques": sorted(journal.techniques.items(), key=lambda entry: -entry[1]),
    }


def render(title: str, stats: Statistics, data: dict[str, Any]) -> bytes:
    total = sum(seconds for _, seconds in data["techniques"])
    rows = [(name, time, time / total) for name, time in data["techniques"] if time > MIN_SHARE * total]
    page = _template().render(
        title=title,
        answer=ANSWERS[stats.status],
        stats=stats,
        findings=findings(stats.counts),
        techniques=rows,
        data=data | {"seconds": stats.seconds},
    )
    return page.encode(errors="replace")


def data_in(page: bytes) -> dict[str, Any]:
    """What `render` drew. Neither a name nor the data can hold a tag, since `<` is escaped in both."""
    return dict(json.loads(page.partition(DATA_TAG)[2].partition(b"</script>")[0]))


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def _tree_data(title: str, tree: TreeRecord, names: NDArray[np.int32]) -> dict[str, Any]:
    literals = np.array(tree.literals[1:], np.int32)
    return {
        "title": title,
        "parents": list(tree.parents),
        "literals": [0, *(np.sign(literals) * names[np.abs(literals) - 1]).tolist()],
        "microseconds": [round(seconds * 1e6) for seconds in tree.seconds],
        "answers": list(map(int, tree.answers)),
        "isCut": len(tree.parents) >= MAX_NODES,
    }


@cache
def _template() -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("treengeling.job.report", ".")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["counted"] = _counted
    return environment.get_template("page.html")
