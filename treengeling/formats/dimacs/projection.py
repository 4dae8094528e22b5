"""The comments in which the Model Counting Competition gives a projection: `c p show 1 2 0`."""

import re

import numpy as np
from numpy.typing import NDArray

from treengeling.formats.faults import Fault, quote
from treengeling.formats.streams.chunks import Chunks

# Every byte outside ASCII counts as a blank, which covers no-break spaces and the byte-order mark.
BLANKS = bytes.maketrans(b"\t\v\f" + bytes(range(128, 256)), b" " * 131)
DIRECTIVE = re.compile(
    rb"^ *c +(p +show|p +weight|ind(?= +[0-9]))(?![^ \n])(.*)", re.MULTILINE | re.IGNORECASE
)
LONGEST_OPENING = 256


class ShowLines:
    """It reads a file's text beside the scanner, for which these lines are comments."""

    def __init__(self) -> None:
        self._lines: list[tuple[int, list[bytes]]] = []  # their numbers and words
        self._line = 1
        self.tolerated: list[Fault] = []

    def watch(self, text: Chunks) -> Chunks:
        rest = b""
        for chunk in text:
            yield chunk
            rest += chunk
            end = max(rest.rfind(b"\n"), rest.rfind(b"\r", 0, -1)) + 1
            self._read(rest[:end])
            rest = rest[end:]
            if len(rest) > LONGEST_OPENING and not DIRECTIVE.match(rest[:LONGEST_OPENING].translate(BLANKS)):
                rest = b"?" + rest[-1:]
        self._read(rest)

    def variables(self, highest: int) -> NDArray[np.int32] | None:
        """Of all the lines together; None if there is none."""
        shown = []
        for line, words in self._lines:
            if words[-1:] != [b"0"]:
                raise Fault("a projection must end in 0", line)
            for word in words[:-1]:
                if not (word.isdigit() and len(word) < 20 and 0 < int(word) <= highest):
                    raise Fault(
                        f"the projection has {quote(word)}, and the variables are 1 to {highest}", line
                    )
                shown.append(int(word))
        return np.array(shown, np.int32) if self._lines else None

    def _read(self, text: bytes) -> None:
        text, start = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n").translate(BLANKS), 0
        for match in DIRECTIVE.finditer(text) if b"c" in text or b"C" in text else ():
            self._line, start = self._line + text.count(b"\n", start, match.start()), match.start()
            kind = match[1].split()[-1].lower()
            if kind == b"weight":
                raise Fault("weighted counting is not supported", self._line)
            if kind == b"show":
                self._lines.append((self._line, match[2].split()))
            elif not self.tolerated:
                self.tolerated.append(
                    Fault("`c ind` is ignored; a projection is `c p show ... 0`", self._line)
                )
        self._line += text.count(b"\n", start)
