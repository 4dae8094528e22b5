"""A request and a formula that the client has read already, as the body of one upload.

It is a line of JSON, and then the arrays which that line lists, as little-endian int32. The fields of
`Request` and `Formula` go along by their names, and those that have their defaults are left out.
The multiplier is hexadecimal text, since Python's JSON refuses integers of thousands of digits.
"""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from treengeling.errors import OptionError
from treengeling.formats.formula import Formula
from treengeling.service.records import Limits, Request

MEDIA_TYPE = "application/vnd.treengeling.job"
VERSION = 1
NUMBER = np.dtype("<i4")
BLOCK = 1 << 18  # numbers
MAX_HEAD_BYTES = 1 << 19  # holds the longest multiplier; parsing JSON can take 20 times its size


def pack(formula: Formula, request: Request) -> list[memoryview]:
    defaults = asdict(Request())
    arrays = {name: part for name, part in vars(formula).items() if isinstance(part, np.ndarray)}
    assert not formula.count_faults, "the question is settled before its formula is sent"
    numbers: dict[str, int | str] = {"variables": formula.variables, "clauses": formula.clauses}
    if formula.multiplier != 1:
        numbers["multiplier"] = hex(formula.multiplier)
    head = {
        "version": VERSION,
        "request": {name: value for name, value in asdict(request).items() if value != defaults[name]},
        "formula": numbers,
        "arrays": {name: array.size for name, array in arrays.items()},
    }
    parts = [memoryview(json.dumps(head).encode() + b"\n")]
    return parts + [block.data.cast("B") for array in arrays.values() for block in _blocks(array)]


def unpack(body: IO[bytes], limits: Limits) -> tuple[Formula, Request]:
    """Its size is checked before its arrays are read. The service checks what they hold."""
    try:
        head = json.loads(body.readline(MAX_HEAD_BYTES))
        if head["version"] != VERSION:
            raise ValueError(f"this release reads version {VERSION}")
        request, sizes = Request(**head["request"]).checked(), head["arrays"]
        counts = *sizes.values(), head["formula"]["variables"], head["formula"]["clauses"]
        if not all(type(count) is int and count >= 0 for count in counts):
            raise ValueError("a size is no count")
        limits.admit(sum(sizes.values()), 0)
        arrays: dict[str, Any] = {name: _read_array(body, size) for name, size in sizes.items()}
        if body.read(1):
            raise ValueError("it goes on after its last array")
        multiplier = int(head["formula"].pop("multiplier", "1"), 16)
        return Formula(**head["formula"], **arrays, multiplier=multiplier), request
    except OptionError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise OptionError(f"the upload is malformed, or is of a later release: {error}") from error


def _blocks(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    for start in range(0, array.size, BLOCK):
        yield np.ascontiguousarray(array[start : start + BLOCK], NUMBER)


def _read_array(body: IO[bytes], size: int) -> NDArray[np.int32]:
    """Memory follows what arrives, and not what is announced."""
    data = bytearray()
    while missing := size * NUMBER.itemsize - len(data):
        if not (block := body.read(min(missing, BLOCK * NUMBER.itemsize))):
            raise ValueError("it is cut off")
        data += block
    return np.frombuffer(data, NUMBER).astype(np.int32, copy=False)
