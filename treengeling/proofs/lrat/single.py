"""One file of LRAT, from a folder or from DRAT, in memory that follows the clauses not yet deleted."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from treengeling.proofs.checker.bundles import Bundle
from treengeling.proofs.checker.clauses import Clause, Numbers
from treengeling.proofs.checker.files import LratOutput
from treengeling.proofs.checker.folder import ProofFolder
from treengeling.proofs.checker.parts import checked_parts
from treengeling.proofs.checker.pieces import Keeps, Piece, PieceChecker
from treengeling.proofs.lrat._lines import as_text
from treengeling.proofs.lrat.linker import INPUT, Linker
from treengeling.proofs.lrat.steps import PART_BYTES, Steps


def linker_for(formula: Bundle, more: Iterable[Clause] = ()) -> Linker:
    """For a DIMACS file with that formula, and then those clauses."""
    linker = Linker({INPUT: np.arange(1, formula.size + 1)}, formula.size)
    for clause in more:
        linker.last_id += 1
        linker.ids[clause] = np.array([linker.last_id])
    return linker


def symmetry_clauses_of(steps: Steps) -> list[Clause]:
    return [key for key, uses in steps.uses.items() if uses.provider < 0 and isinstance(key, tuple)]


def write_folder_as_lrat(folder: ProofFolder, output: LratOutput) -> list[Clause]:
    """Returns the symmetry clauses that must follow the formula."""
    steps = Steps(folder, [folder.needed])
    linker = linker_for(folder.premise, clauses := symmetry_clauses_of(steps))
    _write(steps.lrat_of(folder.needed, linker), linker, output)
    return clauses


def write_drat_as_lrat(literals: Numbers, chunks: Iterable[bytes], output: LratOutput) -> None:
    """Raises WrongPiece at a wrong lemma. The chunks are whole records of binary DRAT."""
    linker = linker_for(formula := Bundle.of(literals))
    piece = Piece((), None, [formula.whole()], provided_facts=[()])
    parts = checked_parts(PieceChecker(), piece, Keeps.LRAT, chunks, part_bytes=PART_BYTES)
    _write(chain.from_iterable(map(linker.add_root_part, parts)), linker, output)


def _write(lines: Iterable[bytes], linker: Linker, output: LratOutput) -> None:
    last_id = linker.last_id
    for data in filter(None, lines):
        output.write(data if output.binary else as_text(data, last_id))
        last_id = linker.last_id
