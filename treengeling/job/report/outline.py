"""A report's data with trees small enough to be sent every second."""

from typing import Any

MOST_NODES = 3000  # of a tree; about as many boxes as a screen shows


def outlined(data: dict[str, Any]) -> dict[str, Any]:
    return data | {"trees": list(map(_largest_boxes, data["trees"]))}


def _largest_boxes(tree: dict[str, Any]) -> dict[str, Any]:
    """A node that is left out counts in its nearest ancestor, both in `microseconds` and in `sizes`."""
    parents, nodes = tree["parents"], range(len(tree["parents"]))
    totals = list(tree["microseconds"])
    for node in reversed(nodes[1:]):
        totals[parents[node]] += totals[node]
    # A parent is no smaller than its child, and the sort leaves it first among equals.
    kept = sorted(sorted(nodes, key=totals.__getitem__, reverse=True)[:MOST_NODES])
    places = {node: place for place, node in enumerate(kept)}
    times, sizes = list(tree["microseconds"]), [1] * len(nodes)
    for node in reversed(nodes):
        if node not in places:
            times[parents[node]] += times[node]
            sizes[parents[node]] += sizes[node]
    columns = {
        "literals": tree["literals"],
        "answers": tree["answers"],
        "microseconds": times,
        "sizes": sizes,
    }
    chosen = {name: [column[node] for node in kept] for name, column in columns.items()}
    return tree | chosen | {"parents": [places.get(parents[node], -1) for node in kept]}
