"""The part of a checkpoint that a count or a list of models adds. The names here are the stored format."""

from collections.abc import Sequence
from typing import Any

from treengeling.common.messages import Region
from treengeling.job.checkpoints.container import Arrays
from treengeling.job.checkpoints.contents import Part, SavedCount


def encode_count(count: SavedCount, regions: Sequence[Region]) -> tuple[dict[str, Any], Arrays]:
    """Counts are hexadecimal text, since Python's JSON refuses integers of thousands of digits."""
    header = {
        "factor": hex(count.factor),
        "found": hex(count.found),
        "parts": [(part.variables, part.shown) for part in count.parts],
        "regions": [(region.literals, region.forks, region.share) for region in regions],
        "variables": count.variables,
        "listed": count.listed,
    }
    arrays = {f"count.part.{index}": part.clauses for index, part in enumerate(count.parts)}
    return header, arrays | {"count.names": count.names, "count.steps": count.steps}


def decode_count(header: dict[str, Any], arrays: Arrays) -> SavedCount:
    parts = tuple(Part(arrays[f"count.part.{index}"], *sizes) for index, sizes in enumerate(header["parts"]))
    factor, found = int(header["factor"], 16), int(header["found"], 16)
    names, steps = arrays["count.names"], arrays["count.steps"]
    return SavedCount(factor, found, parts, names, steps, header["variables"], str(header["listed"]))


def decode_regions(header: dict[str, Any]) -> tuple[Region, ...]:
    return tuple(
        Region(tuple(literals), tuple((at, float(other)) for at, other in forks), float(share), len(literals))
        for literals, forks, share in header["regions"]
    )
