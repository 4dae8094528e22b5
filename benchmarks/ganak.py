"""Count a file's models with pyganak, which you install apart: `python -m benchmarks.ganak FILE`."""

import re
import sys
from pathlib import Path

import numpy as np
from pyganak import Counter  # type: ignore[import-not-found,unused-ignore]

from .dimacs import HEADER, parse


def count(text: bytes) -> int:
    literals, header, counter = parse(text), HEADER.search(text), Counter()
    assert header is not None
    counter.new_vars(int(header[1]))
    for clause in np.split(literals, np.flatnonzero(literals == 0) + 1)[:-1]:
        counter.add_clause(clause[:-1].tolist())
    if lines := re.findall(rb"(?m)^c (?:ind|p show) (.*)", text):
        counter.set_sampling_set(sorted({int(word) for line in lines for word in line.split()} - {0}))
    return int(counter.count())


if __name__ == "__main__":
    print(hex(count(Path(sys.argv[1]).read_bytes())))
