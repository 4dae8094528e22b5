"""Recode UTF-16 and UTF-32 for the scanner, which reads every encoding that extends ASCII as it is."""

import codecs
import re

from treengeling.formats.streams.chunks import Chunks

# A byte-order mark, or else the NUL bytes of a first character in ASCII. UTF-32 comes first, since
# its patterns begin like those of UTF-16.
SIGNATURES = {
    "utf-32-le": rb"\xff\xfe\0\0|[\t-~]\0\0\0",
    "utf-32-be": rb"\0\0\xfe\xff|\0\0\0[\t-~]",
    "utf-16-le": rb"\xff\xfe|[\t-~]\0[\t-~]\0",
    "utf-16-be": rb"\xfe\xff|\0[\t-~]\0[\t-~]",
}


def narrowed(head: bytes, chunks: Chunks) -> Chunks:
    for encoding, signature in SIGNATURES.items():
        if re.match(signature, head):
            return recode(chunks, encoding)
    return chunks


def recode(chunks: Chunks, encoding: str) -> Chunks:
    # A replaced character is harmless in a comment, and refused anywhere else.
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    for chunk in chunks:
        yield decoder.decode(chunk).encode()
    yield decoder.decode(b"", final=True).encode()
