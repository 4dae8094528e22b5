"""A job's result as JSON, for the command line and for HTTP. Its model comes and goes in parts."""

import base64
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treengeling.result import Result, Statistics, Status, decimal
from treengeling.service.records import JobInfo

MODEL_FORMS = "literals", "bits", "none"
BLOCK = 1 << 16  # literals


def result_text(info: JobInfo, result: Result, bits: Iterable[bytes], form: str) -> Iterator[str]:
    """`bits` are the parts of the model, and are read only if the job has one and the form asks for it."""
    # The count is text, since readers of JSON round a large number or refuse it.
    count = {"count": None if result.count is None else decimal(result.count)}
    yield json.dumps(asdict(info) | count | {"stats": result.stats.as_dict()})[:-1] + ', "model": '
    if not info.has_model or form == "none":
        yield "null}"
    elif form == "bits":
        yield '"'
        yield from _in_base_64(bits)
        yield '"}'
    else:
        yield "["
        separator = ""
        for block in literal_blocks(bits, info.variables):
            yield separator + json.dumps(block.tolist())[1:-1]
            separator = ", "
        yield "]}"


def result_from(document: dict[str, Any]) -> Result:
    """The result without its model."""
    count = None if document.get("count") is None else int(Decimal(document["count"]))
    return Result(Status[document["status"]], None, Statistics.from_dict(document["stats"]), count)


def literal_blocks(bits: Iterable[bytes], variables: int) -> Iterator[NDArray[np.int32]]:
    """A model as signed literals. No part is asked for after the one with the last variable."""
    parts, done = iter(bits), 0
    while done < variables:
        part = np.frombuffer(next(parts), np.uint8)
        for start in range(0, part.size, BLOCK // 8):
            is_true = np.unpackbits(part[start : start + BLOCK // 8])[: variables - done]
            numbers = np.arange(done + 1, done + 1 + is_true.size, dtype=np.int32)
            yield np.where(is_true, numbers, -numbers)
            done += is_true.size


def _in_base_64(parts: Iterable[bytes]) -> Iterator[str]:
    """Only the end may have padding, so the bytes before it are encoded in threes."""
    rest = b""
    for part in parts:
        data = rest + part
        end = len(data) - len(data) % 3
        yield base64.b64encode(data[:end]).decode()
        rest = data[end:]
    yield base64.b64encode(rest).decode()
