"""Streams of byte chunks, which every stage of reading a file takes and gives.

An empty chunk doesn't end a stream. It is a step that gave no output, and a chance to poll.
"""

from collections.abc import Callable, Iterator
from itertools import chain

from treengeling.common.deadline import Poll

CHUNK_BYTES = 1 << 17

Chunks = Iterator[bytes]


def polled(chunks: Chunks, poll: Poll) -> Chunks:
    for chunk in chunks:
        poll()
        yield chunk


def peek(chunks: Chunks, size: int) -> tuple[bytes, Chunks]:
    """The first `size` bytes, or all if there are fewer, and the stream from its start."""
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= size:
            break
    return head[:size], chain([head], chunks)


def parts_of(read: Callable[[int], bytes]) -> Chunks:
    """`read` gives some bytes from an offset, and none at the end."""
    offset = 0
    while part := read(offset):
        yield part
        offset += len(part)
