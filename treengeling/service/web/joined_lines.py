"""`curl -d @FILE` drops the file's line breaks, and what is left may be read as another formula.

The lines `-1 0` and `1 0` arrive as `-1 01 0`, which is one clause and has a model. The request's headers
are those of `curl --data-binary`, and its content type is also that of Python's urllib. So an upload is
refused only if it may come from curl, has no line break, and may have changed by losing some.
"""

import re
from collections.abc import Mapping

from treengeling.formats.faults import Fault
from treengeling.formats.streams.chunks import Chunks

FORM_TYPE = "application/x-www-form-urlencoded"
# Two digits may be of two numbers, and a comment or a header may have swallowed the lines after it.
MAY_BE_JOINED = re.compile(rb"[0-9][0-9]|[cC]")
ADVICE = "it has no line break, as after `curl -d`: send it with --data-binary, and end its last line"


def may_come_from_curl(headers: Mapping[str, str]) -> bool:
    agent = headers.get("user-agent")
    return agent.startswith("curl/") if agent else headers.get("content-type") == FORM_TYPE


class JoinedLinesCheck:
    def __init__(self) -> None:
        self.is_one_line = True  # so far

    def watch(self, text: Chunks) -> Chunks:
        """Passes the text on, and raises a `Fault` at its end if it may be several lines that were joined."""
        may_be_joined, tail = False, b""
        for chunk in text:
            self.is_one_line = self.is_one_line and b"\n" not in chunk and b"\r" not in chunk
            if self.is_one_line and not may_be_joined:
                may_be_joined = MAY_BE_JOINED.search(tail + chunk) is not None
                tail = (tail + chunk)[-1:]
            yield chunk
        if self.is_one_line and may_be_joined:
            raise Fault("lines may have been joined")
