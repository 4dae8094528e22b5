"""Judge what the scanner counted against what the header announced."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from treengeling.formats.dimacs.header import Header
from treengeling.formats.faults import Fault, counted
from treengeling.formats.formula import Formula

if TYPE_CHECKING:
    from treengeling.formats.dimacs._scanner import Totals

ZERO = bytes(np.dtype(np.int32).itemsize)


def check_against_header(
    header: Header | None, totals: Totals, storage: bytearray
) -> tuple[Formula, list[Fault]]:
    """The formula and its tolerated faults. Raises the faults that leave its meaning in doubt."""
    if header is None and not storage:
        raise Fault("no formula in the file: it has no header and no clause")
    clauses, last_line = totals["clauses"], totals["last_clause_line"]
    tolerated = []

    if storage and not storage.endswith(ZERO):
        clauses += 1
        refuse_lines_without_zeros(totals)
        refuse_merged_clauses(header, totals, clauses, totals["clause_lines"])
        refuse_unfinished_clause(header, clauses, last_line)
        storage += ZERO
        cause = f"the last clause has no 0; it is clause {clauses}, and the header says {clauses}"
        tolerated.append(Fault(cause, last_line))
    else:
        refuse_merged_clauses(header, totals, clauses, totals["clause_lines"])
        if header and ends_in_empty_clause(storage):
            # Were that 0 a stray one, the lines before it would be the ones to count.
            refuse_merged_clauses(header, totals, clauses, totals["clause_lines"] - 1)
            if clauses > header.clauses:
                clauses -= 1
                del storage[-len(ZERO) :]
                tolerated.append(stray_zero(header, last_line))

    variables = max(header.variables if header else 0, totals["highest_variable"])
    formula = Formula(np.frombuffer(storage, dtype=np.int32), variables, clauses)
    return formula, tolerated + count_mismatches(header, totals, clauses)


def ends_in_empty_clause(storage: bytearray) -> bool:
    return storage == ZERO or storage.endswith(2 * ZERO)


def stray_zero(header: Header, line: int) -> Fault:
    return Fault(
        f"a 0 after the last clause was ignored: the header says {counted(header.clauses, 'clause')}, "
        "so it is not taken for an empty clause",
        line,
    )


def refuse_lines_without_zeros(totals: Totals) -> None:
    if totals["clauses"] == 0 and totals["clause_lines"] > 1:
        cause = f"clauses must end in 0, and none of the {totals['clause_lines']} clause lines does"
        raise Fault(cause, totals["first_open_line"])


def refuse_merged_clauses(header: Header | None, totals: Totals, clauses: int, lines: int) -> None:
    """With a line for each announced clause but too few clauses, a line without its 0 is a slip."""
    line = totals["first_open_line"]
    if header and clauses < header.clauses == lines and 0 < line < totals["last_clause_line"]:
        raise Fault(
            f"line {line} does not end in 0, so its clause would merge with the next: "
            f"the header says {header.clauses} clauses, and {lines} lines hold only {clauses}"
        )


def refuse_unfinished_clause(header: Header | None, clause: int, line: int) -> None:
    """Only the clause that the header announced as the last one may lack its 0."""
    if header is None:
        raise Fault("the file ends inside a clause, and no header shows that it is complete", line)
    if clause != header.clauses:
        cause = f"the file ends inside a clause: it is clause {clause}, and the header says {header.clauses}"
        raise Fault(cause, line)


def count_mismatches(header: Header | None, totals: Totals, clauses: int) -> list[Fault]:
    highest, found = totals["highest_variable"], counted(clauses, "clause")
    if header is None:
        cause = f"no header; found {counted(highest, 'variable')} and {found}"
        return [Fault(cause, totals["first_clause_line"])]
    faults = []
    if highest > header.variables:
        cause = f"variable {highest}, but the header says {header.variables}"
        faults.append(Fault(cause, totals["highest_variable_line"]))
    if clauses != header.clauses:
        doubt = "; the file may be truncated" if clauses < header.clauses else ""
        faults.append(Fault(f"{found}, but the header says {header.clauses}{doubt}", header.line))
    return faults
