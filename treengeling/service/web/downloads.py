"""Sending a stored file part by part, whole or from where an earlier download broke off."""

import re
from collections.abc import Callable, Iterator

from fastapi import Response
from fastapi.responses import StreamingResponse

RANGE = re.compile(r"bytes=([0-9]{1,18})-([0-9]{0,18})")  # any other form gets the whole file, as HTTP allows


def download(filename: str, size: int, read: Callable[[int], bytes], wanted: str | None) -> Response:
    """`read` gives some bytes from an offset. `wanted` is the header Range. The name is never a client's."""
    headers = {"Accept-Ranges": "bytes", "Content-Disposition": f'attachment; filename="{filename}"'}
    start, end = 0, size
    if match := RANGE.fullmatch(wanted or ""):
        start, end = int(match[1]), min(int(match[2] or size) + 1, size)
        if start >= end:
            return Response(status_code=416, headers={"Content-Range": f"bytes */{size}"})
        headers["Content-Range"] = f"bytes {start}-{end - 1}/{size}"
    headers["Content-Length"] = str(end - start)
    return StreamingResponse(
        _parts(read, start, end), 206 if match else 200, headers, "application/octet-stream"
    )


def _parts(read: Callable[[int], bytes], start: int, end: int) -> Iterator[bytes]:
    while start < end and (part := read(start)[: end - start]):
        yield part
        start += len(part)
