"""The part of a checkpoint that a count or a list of models adds. The names here are the stored format."""

from collections.abc import Sequence
from typing import Any

from treengeling.common.messages import Path
from treengeling.common.order import Order
from treengeling.job.checkpoints.container import Arrays
from treengeling.job.checkpoints.contents import Part, SavedCount


def encode_count(count: SavedCount, paths: Sequence[Path]) -> tuple[dict[str, Any], Arrays]:
    """Counts are hexadecimal text, since Python's JSON refuses integers of thousands of digits."""
    header = {
        "factor": hex(count.factor),
        "found": hex(count.found),
        "parts": [(part.variables, part.shown) for part in count.parts],
        "regions": [
            (path.trail, [(size, share) for size, _, share in path.levels], path.share) for path in paths
        ],
        "variables": count.variables,
        "listed": count.listed,
        "group": count.group_size and hex(count.group_size),
    }
    arrays = {f"count.part.{index}": part.clauses for index, part in enumerate(count.parts)}
    return header, arrays | {"count.names": count.names, "count.steps": count.steps}


def decode_count(header: dict[str, Any], arrays: Arrays, order: Order | None) -> SavedCount:
    parts = tuple(Part(arrays[f"count.part.{index}"], *sizes) for index, sizes in enumerate(header["parts"]))
    factor, found = int(header["factor"], 16), int(header["found"], 16)
    names, steps = arrays["count.names"], arrays["count.steps"]
    variables, listed = header["variables"], str(header["listed"])
    group_size = int(header["group"], 16) if header.get("group") else None
    return SavedCount(factor, found, parts, names, steps, variables, listed, group_size, order)


def decode_paths(header: dict[str, Any]) -> list[Path]:
    return [
        Path(tuple(trail), tuple((size, trail[size], float(other)) for size, other in forks), float(share))
        for trail, forks, share in header["regions"]
    ]
