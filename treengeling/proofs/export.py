"""A proof folder for other checkers: joined into one proof, or each piece as a formula with its proof."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import numpy as np

from treengeling.errors import InternalError, OutputError
from treengeling.formats.streams.output_file import OutputFile
from treengeling.proofs._drat_text import drat_as_text
from treengeling.proofs.checker.bundles import Bundle, Name, Source
from treengeling.proofs.checker.clauses import Clause, Numbers, each_clause
from treengeling.proofs.checker.files import LratOutput, convert_to_lrat
from treengeling.proofs.checker.folder import FIRST_LINE, ProofFolder
from treengeling.proofs.checker.interruption import poll_now
from treengeling.proofs.checker.lines import JoinLine, PieceLine
from treengeling.proofs.checker.pieces import Piece
from treengeling.proofs.checker.stored import PieceReader
from treengeling.proofs.records import additions, deletions, with_literals
from treengeling.proofs.symmetry_steps import lex_text, symmetry_text


def joined(folder: ProofFolder) -> Iterator[bytes]:
    """Binary DSR, which is DRAT unless the root broke symmetry. A clause is deleted after its last piece."""
    used, last_use = _uses(folder)
    held: dict[Name, bytes] = {}
    facts: set[Clause] = set()
    for index, step in _steps(folder):
        if isinstance(step, JoinLine):
            halves = {(*step.clause, step.variable), (*step.clause, -step.variable)} & facts
            yield _records([step.clause]) + (deletions(_records(sorted(halves))) if step.clause else b"")
            facts -= halves
            facts.add(step.clause)
            continue
        guard = _negation(step.cube)
        if step.highest is None:
            yield _unused_input(folder.premise, step)
        yield with_literals(step.lemmas, guard, witnesses=step.highest is None)
        for bundle in step.provides:
            if bundle.name in used and bundle.name not in held and last_use[bundle.name] > index:
                source = Source(bundle, used[bundle.name].tobytes())
                held[bundle.name] = with_literals(source.records(), _negation(bundle.cube))
                yield held[bundle.name]
        yield _records(step.provided_facts)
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


def _export_whole(folder: ProofFolder, literals: Numbers, target: Path, undo: ExitStack) -> None:
    """What breaks the symmetry, with its witnesses, and a refutation of the formula with those clauses."""
    whole, files = _lex_files(folder, literals) if folder.lex else _graph_files(folder, literals)
    files["whole.cnf"] = _dimacs(additions(whole), int(np.abs(whole).max(initial=0)))
    for name in *files, "whole.lrat":
        undo.callback(_remove, target / name)
    for name, data in files.items():
        with OutputFile(target / name, "export") as file:
            file.write(data)
    with OutputFile(target / "whole.lrat", "proof") as file:
        verdict = convert_to_lrat(whole, partial(joined, folder), None, LratOutput(file.write, False))
    if not verdict.verified:
        raise InternalError(f"the joined proof fails its check: {verdict.reason}; please report this")


def _graph_files(folder: ProofFolder, literals: Numbers) -> tuple[Numbers, dict[str, bytes]]:
    assert folder.declaration is not None
    steps = {
        one.clause: one for _, step in _steps(folder) if isinstance(step, Piece) for one in step.symmetry
    }
    added = np.array([literal for clause in steps for literal in (*clause, 0)], np.int32)
    return np.concatenate([literals, added]), {
        "symmetry.txt": symmetry_text(folder.declaration, steps.values())
    }


def _lex_files(folder: ProofFolder, literals: Numbers) -> tuple[Numbers, dict[str, bytes]]:
    assert folder.lex is not None and folder.fixing is not None
    piece, fixed = folder.fixing, folder.fixing.provides[0]
    lemmas = _unused_input(Bundle.of(literals), piece) + with_literals(piece.lemmas, witnesses=True)
    return folder.premise.literals(), {
        "fixed.cnf": _dimacs(fixed.records, int(np.abs(fixed.literals()).max(initial=0))),
        "fixed.dsr": drat_as_text(lemmas + fixed.records),
        "lex.txt": lex_text(folder.lex.constraints),
    }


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
        assumed = _records([(*step.clause, step.variable), (*step.clause, -step.variable)])
        provided, lemmas = _records([step.clause]), b""
    else:
        assumed = _records([*step.assumed_facts, *(one.clause for one in step.symmetry)])
        assumed += b"".join(with_literals(one.records(), _negation(one.bundle.cube)) for one in step.sources)
        provided = _records(step.provided_facts)
        provided += b"".join(with_literals(one.records, _negation(one.cube)) for one in step.provides)
        lemmas = with_literals(step.lemmas, _negation(step.cube), witnesses=step.highest is None)
    yield ".provides", _sorted_lines(provided)
    yield ".assumes", _sorted_lines(assumed)
    highest = int(np.abs(_numbers(assumed + provided + deletions(lemmas))).max(initial=0))
    if isinstance(step, Piece) and step.highest is None:
        yield ".cnf", _dimacs(premise.records, int(np.abs(_numbers(premise.records)).max(initial=0)))
        yield ".drat", drat_as_text(_unused_input(premise, step) + lemmas + _records(step.provided_facts))
        return
    clauses = list(each_clause(_numbers(provided)))
    selectors = range(highest + 1, highest + 1 + len(clauses))
    denials = [(-one, -literal) for one, clause in zip(selectors, clauses, strict=True) for literal in clause]
    yield ".cnf", _dimacs(assumed + _records([*denials, tuple(selectors)]), highest + len(clauses))
    yield ".drat", drat_as_text(lemmas + _records([*((-one,) for one in selectors), ()]))


def _steps(folder: ProofFolder) -> Iterator[tuple[int, Piece | JoinLine]]:
    reader = PieceReader(folder.path, folder.premise)
    for index in folder.needed:
        poll_now()
        line = folder.lines[index]
        yield index, reader.piece(line, folder.providers(line)) if isinstance(line, PieceLine) else line


def _uses(folder: ProofFolder) -> tuple[dict[Name, np.ndarray], Counter[Name]]:
    """For each bundle, the clauses that some piece takes, and the last line that does."""
    used: dict[Name, np.ndarray] = {}
    last_use = Counter[Name]()
    for index, step in _steps(folder):
        for bundle, mask in step.sources if isinstance(step, Piece) else ():
            used[bundle.name] = np.frombuffer(mask, np.uint8) | used.get(bundle.name, 0)
            last_use[bundle.name] = index
    return used, last_use


def _unused_input(premise: Bundle, root: Piece) -> bytes:
    """Their deletions, as the root's RAT steps were checked without them. Units stay in any checker."""
    used = np.frombuffer(root.sources[0].mask, np.uint8)
    data = np.frombuffer(premise.records, np.uint8)
    sizes = np.diff(np.cumsum(data < 128)[data == 0], prepend=0) - 2
    return deletions(Source(premise, ((used == 0) & (sizes > 1)).tobytes()).records())


def _negation(cube: Clause) -> list[int]:
    return [-literal for literal in cube]


def _records(clauses: Iterable[Clause]) -> bytes:
    return additions(literal for clause in clauses for literal in (*clause, 0))


def _numbers(records: bytes) -> np.ndarray:
    return np.array(drat_as_text(records).replace(b"d", b"").split(), np.int32)


def _sorted_lines(records: bytes) -> bytes:
    """One spelling for each clause, so that files can be compared as text."""
    clauses = {" ".join(map(str, [*sorted(clause), "0\n"])) for clause in each_clause(_numbers(records))}
    return "".join(sorted(clauses)).encode()


def _dimacs(records: bytes, variables: int) -> bytes:
    return b"p cnf %d %d\n" % (variables, records.count(0)) + drat_as_text(records)
