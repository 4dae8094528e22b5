"""A proof folder in cake_lpr's two-level form (Tan, Heule and Myreen).

The *summary* deletes the formula's clauses, adds those that pass from one range to a later one, and ends with
the empty clause. The LRAT of a range leads from the summary's clauses before it to those after it.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from treengeling.proofs._drat_text import drat_as_text
from treengeling.proofs.checker.bundles import Bundle, Source
from treengeling.proofs.checker.folder import ProofFolder
from treengeling.proofs.checker.lines import JoinLine, PieceLine
from treengeling.proofs.checker.pieces import Piece
from treengeling.proofs.lrat.linker import Key, Linker
from treengeling.proofs.lrat.single import linker_for, symmetry_clauses_of
from treengeling.proofs.lrat.steps import Steps, mask_of, steps_of
from treengeling.proofs.records import numbered_records, records_of

# cake_lpr reads the whole summary for each range, so few are quicker. Its memory follows a range's lemmas.
RANGES_PER_WORKER = 2
MIN_RANGE_BYTES, MAX_RANGE_BYTES = 1 << 18, 48 << 20  # as they are stored
SCRIPT = """#!/bin/sh
# Checks with cake_lpr alone that a formula is unsatisfiable: sh check.sh FORMULA [JOBS]
set -eu
formula=$1 here=$(dirname "$0") verdicts=$(mktemp)
trap 'rm -f "$verdicts"' EXIT
export CML_HEAP_SIZE=${CML_HEAP_SIZE:-1600} CML_STACK_SIZE=${CML_STACK_SIZE:-300}

# Each file leads from one line of the summary to a later one.
ls "$here/ranges" | sed 's/[.]lrat$//' |
    xargs -P "${2:-1}" -I @@ cake_lpr "$formula" "$here/summary" @@ "$here/ranges/@@.lrat" >>"$verdicts" || :
# The ranges that were verified leave no line out, and the last line is the empty clause.
if cake_lpr "$formula" "$here/summary" -check "$verdicts" | grep '^s VERIFIED INTERVALS COVER' &&
    [ "$(tail -n 1 "$here/summary")" = 0 ]
then echo 's VERIFIED UNSAT'
else echo 's NOT VERIFIED'; exit 1
fi
"""


class Range(NamedTuple):
    name: str  # the lines of the summary that it covers, as cake_lpr takes them
    lrat: Callable[[], Iterator[bytes]]  # any thread may call it


class TwoLevelProof:
    """Its formula is that of the root's piece, and then the symmetry clauses."""

    def __init__(self, folder: ProofFolder, root: Piece, formula: Bundle, workers: int) -> None:
        self._root, self._formula = root, formula
        self._steps = Steps(folder, _divided(folder, workers))
        self.symmetry_clauses = symmetry_clauses_of(self._steps)
        self._linker = linker_for(formula, self.symmetry_clauses)

    def write_summary(self, write: Callable[[bytes], object]) -> list[Range]:
        """A range that passes nothing on is left out."""
        deletions = b"\0" + self._formula.records
        write(drat_as_text(deletions.replace(b"\0a", b"\0d")[1:]))
        linker, ranges, start, end = self._linker, [], 0, self._formula.size
        for lines in self._steps.ranges:
            known, last_id = len(linker.ids), linker.last_id
            for key, source in self._passed(lines):
                records, linker.ids[key] = numbered_records(source, linker.last_id)
                write(drat_as_text(records))
                linker.last_id += records.count(0)
            if (end := end + linker.last_id - last_id) > start:
                ranges.append(Range(f"{start}-{end}", self._lrat_of(lines, known, last_id)))
            start = end
        return ranges

    def _passed(self, lines: Sequence[int]) -> Iterator[tuple[Key, Source]]:
        """The empty clause comes last."""
        passed: dict[Key, Source] = {}
        for index, step in steps_of(self._steps.folder, lines):
            facts = [step.clause] if isinstance(step, JoinLine) else step.provided_facts
            bundles: dict[Key, Bundle] = {fact: Bundle((), records_of([fact])) for fact in facts}
            bundles |= {} if isinstance(step, JoinLine) else {one.name: one for one in step.provides}
            for key, bundle in bundles.items():
                if (uses := self._steps.uses[key]).provider == index and uses.passed:
                    passed[key] = Source(bundle, mask_of(uses.passed, uses.size).tobytes())
            yield from ((key, passed.pop(key)) for key in list(passed) if key != ())
        yield from passed.items()

    def _lrat_of(self, lines: Sequence[int], known: int, last_id: int) -> Callable[[], Iterator[bytes]]:
        """The range may use the first `known` bundles and facts of the summary."""

        def lrat() -> Iterator[bytes]:
            ids = dict(islice(self._linker.ids.items(), known))
            return self._steps.lrat_of(lines, Linker(ids, last_id), self._root)

        return lrat


def _divided(folder: ProofFolder, workers: int) -> list[list[int]]:
    lines = [folder.lines[index] for index in folder.needed]
    sizes = [line.place.size if isinstance(line, PieceLine) else 0 for line in lines]
    most = min(max(sum(sizes) / (RANGES_PER_WORKER * workers), MIN_RANGE_BYTES), MAX_RANGE_BYTES)
    ranges, size = [list[int]()], 0
    for index, own_size in zip(folder.needed, sizes, strict=True):
        if size >= most and own_size:
            ranges.append([])
            size = 0
        ranges[-1].append(index)
        size += own_size
    return ranges
