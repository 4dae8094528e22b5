"""A proof folder for other checkers: as one proof, as a formula and a proof for each piece, or in ranges."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from treengeling.errors import OutputError, ProofError
from treengeling.formats.streams.output_file import OutputFile
from treengeling.proofs._drat_text import drat_as_text
from treengeling.proofs.checker.bundles import Bundle, Name, Source
from treengeling.proofs.checker.clauses import Clause, Numbers, each_clause
from treengeling.proofs.checker.files import LratOutput
from treengeling.proofs.checker.folder import FIRST_LINE, ProofFolder
from treengeling.proofs.checker.lines import JoinLine
from treengeling.proofs.checker.piece_records import end_of_witnesses
from treengeling.proofs.checker.pieces import Keeps, Piece, PieceChecker
from treengeling.proofs.lrat.ranges import SCRIPT, Range, TwoLevelProof
from treengeling.proofs.lrat.single import write_folder_as_lrat
from treengeling.proofs.lrat.steps import steps_of
from treengeling.proofs.records import deletions, records_of, unused_deletions, widened_records, with_literals
from treengeling.proofs.symmetry_steps import lex_text, symmetry_text
from treengeling.proofs.threads import in_threads


def joined(folder: ProofFolder) -> Iterator[bytes]:
    """Binary DSR, which is DRAT unless the root broke symmetry. A clause is deleted after its last piece."""
    used, last_use = _uses(folder)
    held: dict[Name, bytes] = {}
    facts: set[Clause] = set()
    for index, step in _steps(folder):
        if isinstance(step, JoinLine):
            halves = {(*step.clause, step.variable), (*step.clause, -step.variable)} & facts
            yield records_of([step.clause]) + (deletions(records_of(sorted(halves))) if step.clause else b"")
            facts -= halves
            facts.add(step.clause)
            continue
        guard = _negation(step.cube)
        if step.highest is None:
            yield unused_deletions(folder.premise, step.sources)
        yield with_literals(step.lemmas, guard, witnesses=step.highest is None)
        for bundle in step.provides:
            if bundle.name in used and bundle.name not in held and last_use[bundle.name] > index:
                source = Source(bundle, used[bundle.name].tobytes())
                held[bundle.name] = widened_records(source)
                yield held[bundle.name]
        yield records_of(step.provided_facts)
        facts.update(step.provided_facts)
        if () not in facts:
            yield with_literals(step.leftover, guard)
            for bundle, _ in step.sources:
                if last_use[bundle.name] == index:
                    yield deletions(held.pop(bundle.name, b""))


def export_pieces(folder: ProofFolder, target: Path, literals: Numbers) -> int:
    """Write all pieces or none, and return their number. docs/certificates.md tells what the files are."""
    digits = len(str(len(folder.lines) + FIRST_LINE))
    with ExitStack() as undo:
        _make_empty_folder(target, undo)
        for index, step in _steps(folder):
            for suffix, data in _files_of(step, folder.premise):
                path = target / f"{index + FIRST_LINE:0{digits}}{suffix}"
                undo.callback(_remove, path)
                with OutputFile(path, "piece") as file:
                    file.write(data)
        if folder.declaration or folder.lex:
            _export_whole(folder, literals, target, undo)
        undo.pop_all()
    return len(folder.needed)


def export_ranges(folder: ProofFolder, target: Path, literals: Numbers, workers: int) -> int:
    """Write all of the two-level form or nothing, and return the number of its ranges."""
    files, formula, root = _symmetry_files(folder, literals)
    proof = TwoLevelProof(folder, root, formula, workers)
    files |= _whole_formula(folder, formula, proof.symmetry_clauses) if files or folder.declaration else {}
    with ExitStack() as undo:
        _make_empty_folder(target, undo)
        _make_empty_folder(target / "ranges", undo)
        _write_files(target, files | {"check.sh": SCRIPT.encode()}, undo)
        undo.callback(_remove, target / "summary")
        with OutputFile(target / "summary", "export") as summary:
            ranges = proof.write_summary(summary.write)

        def write(one: Range) -> None:
            undo.callback(_remove, path := target / "ranges" / f"{one.name}.lrat")
            with OutputFile(path, "proof") as file:
                file.write(b"")
                for lines in filter(None, one.lrat()):
                    file.write(lines)

        in_threads([partial(write, one) for one in ranges], workers)
        undo.pop_all()
    return len(ranges)


def _export_whole(folder: ProofFolder, literals: Numbers, target: Path, undo: ExitStack) -> None:
    """What breaks the symmetry, with its witnesses, and a refutation of the formula with those clauses."""
    files = _lex_files(folder, literals) if folder.lex else {}
    undo.callback(_remove, target / "whole.lrat")
    with OutputFile(target / "whole.lrat", "proof") as file:
        clauses = write_folder_as_lrat(folder, LratOutput(file.write, False))
    _write_files(target, files | _whole_formula(folder, folder.premise, clauses), undo)


def _write_files(target: Path, files: dict[str, bytes], undo: ExitStack) -> None:
    for name, data in files.items():
        undo.callback(_remove, target / name)
        with OutputFile(target / name, "export") as file:
            file.write(data)


def _whole_formula(folder: ProofFolder, formula: Bundle, clauses: list[Clause]) -> dict[str, bytes]:
    """With those symmetry clauses, and the file of their witnesses."""
    files = {"whole.cnf": _dimacs_of(Bundle((), formula.records + records_of(clauses)))}
    if folder.declaration is None:
        return files
    steps = {
        one.clause: one for _, step in _steps(folder) if isinstance(step, Piece) for one in step.symmetry
    }
    return files | {"symmetry.txt": symmetry_text(folder.declaration, map(steps.__getitem__, clauses))}


def _symmetry_files(folder: ProofFolder, literals: Numbers) -> tuple[dict[str, bytes], Bundle, Piece]:
    """The steps that LRAT lacks, the formula to which they lead, and the root's piece from there on."""
    _, root = next(_steps(folder))
    assert isinstance(root, Piece)
    if not (end := end_of_witnesses(root.lemmas)):
        return _lex_files(folder, literals) if folder.lex else {}, folder.premise, root
    if folder.lex or folder.declaration:
        raise ProofError("the root's piece breaks more symmetry, so this proof has no two-level form")
    checker = PieceChecker()
    checker.start(root, Keeps.NOTHING)
    checker.follow(root.lemmas, 0, end)
    fixed = next(iter(checker.end([one.bundle for one in root.sources], keeps_units=True)[0].provides))
    files = _fixed_files(folder.premise, replace(root, lemmas=root.lemmas[:end]), fixed)
    return files, fixed, replace(root, sources=[fixed.whole()], lemmas=root.lemmas[end:])


def _fixed_files(formula: Bundle, piece: Piece, fixed: Bundle) -> dict[str, bytes]:
    lemmas = unused_deletions(formula, piece.sources) + with_literals(piece.lemmas, witnesses=True)
    return {"fixed.cnf": _dimacs_of(fixed), "fixed.dsr": drat_as_text(lemmas + fixed.records)}


def _lex_files(folder: ProofFolder, literals: Numbers) -> dict[str, bytes]:
    assert folder.lex is not None and folder.fixing is not None
    files = _fixed_files(Bundle.of(literals), folder.fixing, folder.fixing.provides[0])
    return files | {"lex.txt": lex_text(folder.lex.constraints)}


def _make_empty_folder(path: Path, undo: ExitStack) -> None:
    try:
        if not path.is_dir():
            path.mkdir(parents=True)
            undo.callback(_remove, path)
        elif any(path.iterdir()):
            raise OutputError(f"can't export the pieces to {path}: it is not empty")
    except OSError as error:
        raise OutputError(f"can't export the pieces to {path}: {error.strerror}") from error


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            path.rmdir()
        else:
            path.unlink()


def _files_of(step: Piece | JoinLine, premise: Bundle) -> Iterator[tuple[str, bytes]]:
    if isinstance(step, JoinLine):
        assumed = records_of([(*step.clause, step.variable), (*step.clause, -step.variable)])
        provided, lemmas = records_of([step.clause]), b""
    else:
        assumed = records_of(step.singles)
        assumed += b"".join(map(widened_records, step.sources))
        provided = records_of(step.provided_facts)
        provided += b"".join(with_literals(one.records, _negation(one.cube)) for one in step.provides)
        lemmas = with_literals(step.lemmas, _negation(step.cube), witnesses=step.highest is None)
    yield ".provides", _sorted_lines(provided)
    yield ".assumes", _sorted_lines(assumed)
    highest = int(np.abs(_numbers(assumed + provided + deletions(lemmas))).max(initial=0))
    if isinstance(step, Piece) and step.highest is None:
        yield ".cnf", _dimacs_of(premise)
        yield (
            ".drat",
            drat_as_text(unused_deletions(premise, step.sources) + lemmas + records_of(step.provided_facts)),
        )
        return
    clauses = list(each_clause(_numbers(provided)))
    selectors = range(highest + 1, highest + 1 + len(clauses))
    denials = [(-one, -literal) for one, clause in zip(selectors, clauses, strict=True) for literal in clause]
    yield ".cnf", _dimacs(assumed + records_of([*denials, tuple(selectors)]), highest + len(clauses))
    yield ".drat", drat_as_text(lemmas + records_of([*((-one,) for one in selectors), ()]))


def _steps(folder: ProofFolder) -> Iterator[tuple[int, Piece | JoinLine]]:
    return steps_of(folder, folder.needed)


def _uses(folder: ProofFolder) -> tuple[dict[Name, np.ndarray], Counter[Name]]:
    """For each bundle, the clauses that some piece takes, and the last line that does."""
    used: dict[Name, np.ndarray] = {}
    last_use = Counter[Name]()
    for index, step in _steps(folder):
        for bundle, mask in step.sources if isinstance(step, Piece) else ():
            used[bundle.name] = np.frombuffer(mask, np.uint8) | used.get(bundle.name, 0)
            last_use[bundle.name] = index
    return used, last_use


def _negation(cube: Clause) -> list[int]:
    return [-literal for literal in cube]


def _numbers(records: bytes) -> np.ndarray:
    return np.array(drat_as_text(records).replace(b"d", b"").split(), np.int32)


def _sorted_lines(records: bytes) -> bytes:
    """One spelling for each clause, so that files can be compared as text."""
    clauses = {" ".join(map(str, [*sorted(clause), "0\n"])) for clause in each_clause(_numbers(records))}
    return "".join(sorted(clauses)).encode()


def _dimacs(records: bytes, variables: int) -> bytes:
    return b"p cnf %d %d\n" % (variables, records.count(0)) + drat_as_text(records)


def _dimacs_of(formula: Bundle) -> bytes:
    return _dimacs(formula.records, int(np.abs(formula.literals()).max(initial=0)))
