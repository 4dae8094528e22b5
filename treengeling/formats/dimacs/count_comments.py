"""Judge the comments that say what to count, and put the outcome into the formula."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from treengeling.formats.dimacs._comments import CountComments
from treengeling.formats.dimacs.header import Header
from treengeling.formats.dimacs.multiplier import parse_multiplier
from treengeling.formats.faults import Fault, counted
from treengeling.formats.formula import CountFault, Formula


def with_count_comments(formula: Formula, comments: CountComments, header: Header | None) -> Formula:
    """No fault is raised: the formula keeps them until a count asks."""
    faults, shown, multiplier = [], None, 1
    if comments.weight_line:
        faults.append(CountFault("weighted counting is not supported", comments.weight_line))
    try:
        multiplier = _multiplier(comments)
    except Fault as fault:
        faults.append(CountFault(fault.cause, fault.line))
    try:
        shown = _shown(comments, header, formula.variables)
    except Fault as fault:
        faults.append(CountFault(fault.cause, fault.line, is_of_projection=True))
    else:
        for cause, line in _contradictions(comments, shown):
            faults.append(CountFault(cause, line, is_of_projection=True, is_tolerated=True))
    return replace(formula, shown=shown, multiplier=multiplier, count_faults=tuple(faults))


def _multiplier(comments: CountComments) -> int:
    match comments.multipliers:
        case [(text, line)]:
            return parse_multiplier(text, line)
        case [(_, first), (_, second)]:
            raise Fault(f"a second multiplier; the first is on line {first}", second)
    return 1


def _shown(comments: CountComments, header: Header | None, variables: int) -> NDArray[np.int32] | None:
    """Only a header can tell that a shown variable which no clause has is a slip."""
    has_show_lines = comments.show.first_line or comments.show.fault
    lines = comments.show if has_show_lines else comments.ind
    if lines.fault is not None:
        raise lines.fault
    if header is not None and not header.is_icnf and lines.highest > variables:
        cause = f"the projection has '{lines.highest}', and the variables are 1 to {variables}"
        raise Fault(cause, lines.highest_line)
    shown = lines.variables() if lines.first_line else None
    if header is not None and header.shown is not None:
        fitting = (0, variables) if shown is None else (shown.size,)
        if header.shown not in fitting:
            found = "no projection" if shown is None else f"a projection on {shown.size}"
            cause = f"the header says {counted(header.shown, 'shown variable')}, but the file has {found}"
            raise Fault(cause, header.line)
    return shown


def _contradictions(comments: CountComments, shown: NDArray[np.int32] | None) -> Iterator[tuple[str, int]]:
    """Those that have a likely reading, with their lines."""
    if shown is None:
        if line := comments.types.get(b"pmc"):
            yield "the type is pmc, but no line gives a projection; all variables are shown", line
        return
    if line := comments.types.get(b"mc"):
        yield "the type is mc, but there is a projection; the count is projected", line
    ind = comments.ind
    if ind.first_line and (ind.fault or not np.array_equal(shown, ind.variables())):
        yield "`c ind` is ignored, since `c p show` gives another projection", ind.first_line
