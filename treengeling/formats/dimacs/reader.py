"""Read a DIMACS file: unpack, recode, scan, and compare with the header."""

from collections import deque
from dataclasses import replace
from itertools import islice

from treengeling.common.deadline import Poll
from treengeling.formats.constraints.xors import with_xors_apart
from treengeling.formats.dimacs._scanner import Scanner
from treengeling.formats.dimacs.counts import reconcile
from treengeling.formats.dimacs.foreign import refuse_foreign_archive
from treengeling.formats.dimacs.icnf import icnf_formula
from treengeling.formats.dimacs.projection import ShowLines
from treengeling.formats.faults import Fault
from treengeling.formats.formula import Formula
from treengeling.formats.streams.archives import unpacked
from treengeling.formats.streams.chunks import Chunks
from treengeling.formats.streams.files import Readable, read_chunks
from treengeling.formats.streams.wide_text import narrowed

CHUNKS_SEARCHED_FOR_DAMAGE = 128


def read_dimacs(file: Readable, poll: Poll, shown: bool = False) -> tuple[Formula, list[Fault]]:
    """The formula and its tolerated faults. Any other `Fault` is raised."""
    text, is_archive = text_of(file, poll)
    scanner, show_lines = Scanner(), ShowLines()
    for chunk in show_lines.watch(text) if shown else text:
        try:
            scanner.feed(chunk)
        except Fault:
            if is_archive:
                # Damage shows as garbage before the checksum is reached, and is the better cause to give.
                deque(islice(text, CHUNKS_SEARCHED_FOR_DAMAGE), maxlen=0)
            raise
    storage = scanner.finish()
    if scanner.header is not None and scanner.header.is_icnf:
        highest, open_line = scanner.tally["highest_variable"], scanner.tally["first_open_line"]
        return icnf_formula(storage, scanner.cube_start, highest, open_line), []
    formula, tolerated = reconcile(scanner.header, scanner.tally, storage)
    formula = with_xors_apart(formula, scanner.xor_starts)
    return replace(formula, shown=show_lines.variables(formula.variables)), tolerated + show_lines.tolerated


def text_of(file: Readable, poll: Poll) -> tuple[Chunks, bool]:
    """The file's text in an encoding that extends ASCII, and whether it comes out of an archive."""
    head, chunks, is_archive = unpacked(read_chunks(file), poll)
    refuse_foreign_archive(head)
    return narrowed(head, chunks), is_archive
