"""Writing a formula as DIMACS text."""

from collections.abc import Iterator
from itertools import chain

from treengeling.common.deadline import Poll, never
from treengeling.formats.formula import Formula
from treengeling.formats.streams.output_file import OutputFile
from treengeling.formats.streams.packing import COMPRESSORS, packing_of

BLOCK = 1 << 18  # numbers


def write_dimacs(output: OutputFile, formula: Formula, poll: Poll = never) -> None:
    """The file is compressed if its name asks for that."""
    packing = packing_of(output.path)
    compressor = COMPRESSORS[packing]() if packing else None
    for text in chain([f"p cnf {formula.variables} {formula.clauses}\n".encode()], clause_lines(formula)):
        poll()
        output.write(compressor.compress(text) if compressor else text, poll)
    if compressor:
        output.write(compressor.flush(), poll)


def clause_lines(formula: Formula) -> Iterator[bytes]:
    for start in range(0, formula.literals.size, BLOCK):
        numbers = formula.literals[start : start + BLOCK].tolist()
        yield "".join([f"{number} " if number else "0\n" for number in numbers]).encode()
