"""iCNF: `p inccnf`, the clauses, and then a line `a ... 0` for each cube."""

from collections.abc import Iterable

import numpy as np

from treengeling.formats.dimacs.writing import clause_lines
from treengeling.formats.faults import Fault
from treengeling.formats.formula import Formula
from treengeling.formats.streams.output_file import OutputFile


def icnf_formula(storage: bytearray, cube_start: int | None, variables: int, open_line: int) -> Formula:
    """No count could show that two lines have merged, so each must end in 0."""
    if open_line:
        raise Fault("in iCNF every line must end in 0, and this one does not", open_line)
    numbers = np.frombuffer(storage, dtype=np.int32)
    literals = numbers[:cube_start]
    clauses = literals.size - int(np.count_nonzero(literals))
    return Formula(literals, variables, clauses, None if cube_start is None else numbers[cube_start:])


def write_icnf(output: OutputFile, formula: Formula, cubes: Iterable[Iterable[int]]) -> None:
    output.write(b"p inccnf\n")
    for text in clause_lines(formula):
        output.write(text)
    output.write("".join(" ".join(["a", *map(str, cube), "0\n"]) for cube in cubes).encode())
