"""Read a DIMACS file: unpack, recode, scan, and compare with the header."""

from collections import deque
from dataclasses import replace
from itertools import islice

from treengeling.common.deadline import Poll
from treengeling.formats.constraints.bounds import with_bounds
from treengeling.formats.constraints.lists import lists_in, places_of
from treengeling.formats.dimacs._scanner import Scanner
from treengeling.formats.dimacs.count_comments import with_count_comments
from treengeling.formats.dimacs.foreign import refuse_foreign_archive
from treengeling.formats.dimacs.header_check import check_against_header
from treengeling.formats.dimacs.icnf import icnf_formula
from treengeling.formats.faults import Fault
from treengeling.formats.formula import Formula
from treengeling.formats.streams.archives import unpacked
from treengeling.formats.streams.chunks import Chunks
from treengeling.formats.streams.files import Readable, read_chunks
from treengeling.formats.streams.wide_text import narrowed

CHUNKS_SEARCHED_FOR_DAMAGE = 128
COMMENTS_PER_POLL = 4096


def read_dimacs(file: Readable, poll: Poll, shown: bool = True) -> tuple[Formula, list[Fault]]:
    """The formula and its tolerated faults. Any other `Fault` is raised.

    Without `shown`, the comments that say what to count are skipped.
    """
    text, is_archive = text_of(file, poll)
    scanner = Scanner(reads_comments=shown)
    for chunk in text:
        try:
            scanner.feed(chunk)
        except Fault:
            if is_archive:
                # Damage shows as garbage before the checksum is reached, and is the better cause to give.
                deque(islice(text, CHUNKS_SEARCHED_FOR_DAMAGE), maxlen=0)
            raise
    storage, header, totals = scanner.finish(), scanner.header, scanner.totals
    tolerated: list[Fault] = []
    if header is not None and header.is_icnf:
        formula = icnf_formula(
            storage, scanner.cube_start, totals["highest_variable"], totals["first_open_line"]
        )
    else:
        formula, tolerated = check_against_header(header, totals, storage)
        formula = _with_constraints_apart(formula, scanner, poll)
    if shown:
        formula = with_count_comments(formula, scanner.comments, header)
    return formula, tolerated


def _with_constraints_apart(formula: Formula, scanner: Scanner, poll: Poll) -> Formula:
    """The scanner has stored them as clauses."""
    numbers, constraints = formula.literals, len(scanner.xor_starts) + len(scanner.bounds)
    if not constraints:
        return formula
    is_xor, is_counted = places_of(numbers, scanner.xor_starts), places_of(numbers, scanner.bound_starts)
    formula = replace(
        formula,
        literals=numbers[~(is_xor | is_counted)],
        clauses=formula.clauses - constraints,
        xors=numbers[is_xor] if scanner.xor_starts else None,
    )
    return with_bounds(formula, list(zip(scanner.bounds, lists_in(numbers[is_counted], poll), strict=True)))


def with_comments(formula: Formula, lines: list[str], poll: Poll) -> Formula:
    """Read comments that were kept apart from the clauses as those of a file. A line may lack its `c`."""
    if not lines:
        return formula
    scanner = Scanner()
    for start in range(0, len(lines), COMMENTS_PER_POLL):
        poll()
        block = (line.lstrip("\ufeff").strip() for line in lines[start : start + COMMENTS_PER_POLL])
        text = "".join(f"{line}\n" if line.startswith(("c", "C")) else f"c {line}\n" for line in block)
        scanner.feed(text.encode(errors="backslashreplace"))
    return with_count_comments(formula, scanner.comments, None)


def text_of(file: Readable, poll: Poll) -> tuple[Chunks, bool]:
    """The file's text in an encoding that extends ASCII, and whether it comes out of an archive."""
    head, chunks, is_archive = unpacked(read_chunks(file), poll)
    refuse_foreign_archive(head)
    return narrowed(head, chunks), is_archive
