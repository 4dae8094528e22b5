"""iCNF: `p inccnf`, the clauses, and then a line `a ... 0` for each cube."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from treengeling.common.deadline import Poll, never
from treengeling.formats.dimacs.writing import clause_lines
from treengeling.formats.faults import Fault
from treengeling.formats.formula import Formula
from treengeling.formats.streams.output_file import OutputFile

CUBES_PER_WRITE = 10_000


def icnf_formula(storage: bytearray, cube_start: int | None, variables: int, open_line: int) -> Formula:
    """No count could show that two lines have merged, so each must end in 0."""
    if open_line:
        raise Fault("in iCNF every line must end in 0, and this one does not", open_line)
    numbers = np.frombuffer(storage, dtype=np.int32)
    literals = numbers[:cube_start]
    clauses = literals.size - int(np.count_nonzero(literals))
    return Formula(literals, variables, clauses, None if cube_start is None else numbers[cube_start:])


def write_icnf(
    output: OutputFile, formula: Formula, cubes: Iterable[Iterable[int]], poll: Poll = never
) -> None:
    for text in chain([b"p inccnf\n"], clause_lines(formula), _cube_lines(cubes)):
        poll()
        output.write(text, poll)


def _cube_lines(cubes: Iterable[Iterable[int]]) -> Iterator[bytes]:
    lines = (" ".join(["a", *map(str, cube), "0\n"]) for cube in cubes)
    while text := "".join(islice(lines, CUBES_PER_WRITE)):
        yield text.encode()
