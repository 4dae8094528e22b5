"""The one binary file format: a JSON header, integer arrays and a checksum. See docs/checkpoints.md."""

import hashlib
import json
import os
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treengeling.common.settings import StrPath
from treengeling.errors import CheckpointError

MAGIC = b"\x89TRNGLNG"
PREFIX = struct.Struct("<8sQQ")  # the magic, the version, the length of the header
TYPES: dict[str, np.dtype[Any]] = {"int32": np.dtype("<i4"), "uint8": np.dtype("u1")}
ALIGNMENT = 8
DIGEST_BYTES = 32
UNFINISHED = ".part"

Arrays = Mapping[str, NDArray[Any]]


class Damaged(Exception):
    """The file is not what was written."""


def container_parts(version: int, fields: Mapping[str, Any], arrays: Arrays) -> Iterator[memoryview]:
    """The file's bytes, in order."""
    listing = [(name, array.dtype.name, array.size) for name, array in arrays.items()]
    header = json.dumps({"fields": fields, "arrays": listing}, separators=(",", ":")).encode()
    parts: list[Any] = [PREFIX.pack(MAGIC, version, len(header)), header]
    parts += (np.ascontiguousarray(array, TYPES[array.dtype.name]) for array in arrays.values())
    digest = hashlib.sha256()
    for part in parts:
        for piece in part, bytes(-memoryview(part).nbytes % ALIGNMENT):
            digest.update(piece)
            yield memoryview(piece)
    yield memoryview(digest.digest())


def write_container(
    path: Path, version: int, fields: Mapping[str, Any], arrays: Arrays, durable: bool = True
) -> None:
    """Whatever happens, the path has either its old content or the whole new one."""
    unfinished = path.with_name(path.name + UNFINISHED)
    try:
        with unfinished.open("wb") as file:
            file.writelines(container_parts(version, fields, arrays))
            file.flush()
            if durable:
                os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        with suppress(OSError):
            unfinished.unlink()
    if durable:
        sync_folder(path.parent)


def read_container(path: Path, newest: int) -> tuple[int, dict[str, Any], Arrays]:
    """Its format version, which may be `newest` at most, its fields, and its arrays, which are read-only."""
    return parse_container(path.read_bytes(), path, newest)


def parse_container(data: bytes, path: StrPath, newest: int) -> tuple[int, dict[str, Any], Arrays]:
    body = memoryview(data)[:-DIGEST_BYTES]
    if len(body) < PREFIX.size or body[: len(MAGIC)] != MAGIC:
        raise Damaged("it is no file of treengeling")
    if hashlib.sha256(body).digest() != data[-DIGEST_BYTES:]:
        raise Damaged("its checksum is wrong")
    _, version, length = PREFIX.unpack_from(body)
    if version > newest:
        raise CheckpointError(f"{path} has format version {version}; it needs a later release of treengeling")
    try:
        header, offset, arrays = json.loads(bytes(body[PREFIX.size :][:length])), PREFIX.size + length, {}
        for name, kind, size in header["arrays"]:
            offset += -offset % ALIGNMENT
            arrays[name] = np.frombuffer(body, TYPES[kind], max(size, 0), offset).astype(kind, copy=False)
            offset += arrays[name].nbytes
        return version, dict(header["fields"]), arrays
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise Damaged("its header is malformed") from error


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
