"""The part of a checkpoint that an isomorph-free search adds. The names here are the stored format."""

from typing import Any

from treengeling.common.order import Order
from treengeling.job.checkpoints.container import Arrays

ARRAYS = "literals", "generators", "declared"


def encode_order(order: Order) -> tuple[dict[str, Any], Arrays]:
    header = {"size": hex(order.size), "vertices": order.vertices, "rows": order.rows}
    return header, {f"order.{name}": getattr(order, name) for name in ARRAYS}


def decode_order(header: dict[str, Any], arrays: Arrays) -> Order:
    size, vertices, rows = int(header["size"], 16), int(header["vertices"]), int(header["rows"])
    return Order(
        size=size, vertices=vertices, rows=rows, **{name: arrays[f"order.{name}"] for name in ARRAYS}
    )
