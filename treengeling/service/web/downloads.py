"""Sending a stored file part by part, whole or from where an earlier download broke off."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping

from fastapi import Request as Call
from fastapi import Response
from fastapi.responses import StreamingResponse

RANGE = re.compile(r"bytes=([0-9]{1,18})-([0-9]{0,18})")  # any other form gets the whole file, as HTTP allows


def attachment(filename: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{filename}"'}


def streamed(
    call: Call,
    parts: Iterable[str | bytes],
    media_type: str,
    headers: Mapping[str, str] | None = None,
    status: int = 200,
) -> Response:
    """An answer to HEAD has the same headers, and the parts are then never made."""
    return StreamingResponse(() if call.method == "HEAD" else parts, status, headers, media_type)


def download(call: Call, filename: str, size: int, read: Callable[[int], bytes]) -> Response:
    """`read` gives some bytes from an offset. The name is never a client's."""
    headers = {"Accept-Ranges": "bytes"} | attachment(filename)
    start, end = 0, size
    if match := RANGE.fullmatch(call.headers.get("range", "")):
        start, end = int(match[1]), min(int(match[2] or size) + 1, size)
        if start >= end:
            return Response(status_code=416, headers={"Content-Range": f"bytes */{size}"})
        headers["Content-Range"] = f"bytes {start}-{end - 1}/{size}"
    headers["Content-Length"] = str(end - start)
    return streamed(
        call, _parts(read, start, end), "application/octet-stream", headers, 206 if match else 200
    )


def _parts(read: Callable[[int], bytes], start: int, end: int) -> Iterator[bytes]:
    while start < end and (part := read(start)[: end - start]):
        yield part
        start += len(part)
