"""Check a proof folder: first its ledger, and then its pieces, which may be divided among many workers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from treengeling.errors import ProofError
from treengeling.proofs.checker.bundles import Bundle, Name
from treengeling.proofs.checker.clauses import Numbers
from treengeling.proofs.checker.cubes import choice_of_cubes, exclusions_of
from treengeling.proofs.checker.interruption import poll_now
from treengeling.proofs.checker.ledger import Ledger
from treengeling.proofs.checker.lines import (
    LEDGER,
    Header,
    JoinLine,
    LexLine,
    Line,
    PieceLine,
    Place,
    parse_header,
    parse_line,
)
from treengeling.proofs.checker.parts import checked_parts
from treengeling.proofs.checker.pieces import Keeps, Piece, PieceChecker, WrongPiece
from treengeling.proofs.checker.stored import PieceReader
from treengeling.proofs.checker.symmetry import Declaration, WrongSymmetry

FIRST_LINE = 2  # of the file: the header is line 1


@dataclass(frozen=True)
class Task:
    """One piece to check. Of one that the refutation doesn't need, only the hash is."""

    number: int  # of its line in the file
    line: PieceLine
    providers: dict[Name, Place] | None  # None if it is not needed


class ProofFolder:
    """Its ledger has been checked. The proof holds once every task has been.

    `graph` has the vertices of the graph whose symmetry the caller takes on trust.
    Raises WrongPiece if the ledger does not hold, and ProofError if it can't be read.
    """

    def __init__(
        self, path: Path, literals: Numbers, variables: int, cubes: Numbers | None, graph: int | None = None
    ) -> None:
        self.path = path
        self.lines: list[Line] = []
        self.fixing: Piece | None = None  # from the input to the formula of the lex-leader constraints
        self.exclusions = np.zeros(0, np.int32)  # that follow the formula in its premise
        self._dependencies: list[set[int]] = []
        try:
            with (path / LEDGER).open("rb") as file:
                header = parse_header(file.readline())
                self.within_cubes = header.within_cubes and cubes is not None
                if header.within_cubes and cubes is not None:
                    literals = self._with_cubes(literals, variables, cubes, header.input)
                self.premise = Bundle.of(literals)
                if header.input != self.premise.name:
                    cubes_too = ", or other cubes" if header.within_cubes else ""
                    raise WrongPiece(f"the proof is of another formula{cubes_too}")
                self.declaration, self.lex = header.declaration, header.lex
                self._check_symmetry(header, literals, graph)
                self._ledger = Ledger(self.premise.name)
                self._read(file)
        except OSError as error:
            raise ProofError(f"can't read the ledger of {path}: {error.strerror}") from error
        except WrongPiece:
            raise
        except ProofError as error:
            raise ProofError(f"can't read the proof folder {path}: {error}") from None
        self.needed = self._needed_lines()

    def tasks(self) -> Iterator[Task]:
        needed = set(self.needed)
        for index, line in enumerate(self.lines):
            if isinstance(line, PieceLine):
                yield Task(index + FIRST_LINE, line, self.providers(line) if index in needed else None)

    def providers(self, line: PieceLine) -> dict[Name, Place]:
        places = {}
        for name in () if line.entry.is_root else line.entry.assumes:
            provider = self.lines[self._ledger.line_of_bundle(name)]
            assert isinstance(provider, PieceLine)
            places[name] = provider.place
        return places

    def _with_cubes(self, literals: Numbers, variables: int, cubes: Numbers, name: Name) -> Numbers:
        """Either form says that some cube holds."""
        exclusions = exclusions_of(cubes)
        if exclusions is not None and Bundle.of(whole := np.concatenate([literals, exclusions])).name == name:
            self.exclusions = exclusions
            return whole
        return np.concatenate([literals, choice_of_cubes(cubes, variables)])

    def _check_symmetry(self, header: Header, literals: Numbers, graph: int | None) -> None:
        if header.within_cubes + (header.declaration is not None) + (header.lex is not None) > 1:
            raise WrongPiece("a proof can have one order at most, and none if it is for some cubes alone")
        try:
            if header.declaration is not None:
                _check_declaration(header.declaration, literals, graph)
            if header.lex is not None:
                self._add_lex_leaders(header.lex)
        except WrongSymmetry as error:
            raise WrongPiece(str(error)) from None

    def _add_lex_leaders(self, lex: LexLine) -> None:
        """The premise becomes the formula that the first piece provides, with the constraints."""
        with _naming_the_line(1):
            Ledger(self.premise.name).enter(lex.piece.entry)
            piece = PieceReader(self.path, self.premise).piece(lex.piece, {})
            PieceChecker().check(piece)
            if [bundle.cube for bundle in piece.provides] != [()]:
                raise WrongPiece("its piece must provide one formula")
        fixed = piece.provides[0].literals()
        if Bundle.of(fixed).name != piece.provides[0].name:
            raise WrongPiece("the formula of the lex-leader constraints is malformed")
        lex.constraints.check(fixed)
        self.fixing, self.premise = piece, Bundle.of(np.concatenate([fixed, lex.constraints.clauses()]))

    def _read(self, texts: Iterable[bytes]) -> None:
        places = set()
        for number, text in enumerate(texts, FIRST_LINE):
            poll_now()
            line = parse_line(text, number)
            with _naming_the_line(number):
                if isinstance(line, JoinLine):
                    self._dependencies.append(self._ledger.join(line.clause, line.variable))
                elif line.place[:2] in places:
                    raise WrongPiece("its piece is listed twice")
                else:
                    places.add(line.place[:2])
                    self._dependencies.append(self._ledger.enter(line.entry))
            self.lines.append(line)

    def _needed_lines(self) -> list[int]:
        if (last := self._ledger.refutation) is None:
            raise WrongPiece("the ledger ends before the empty clause")
        needed = {last}
        for index in range(last, -1, -1):
            needed.update(self._dependencies[index] if index in needed else ())
        return sorted(needed)


class FolderChecker:
    """Checks the pieces that tasks name, on one thread. They go fastest in the ledger's order."""

    def __init__(
        self,
        folder: Path,
        premise: Bundle,
        declaration: Declaration | None = None,
        pass_on: Callable[[Piece], None] | None = None,
    ) -> None:
        """`pass_on` gets each piece with its LRAT, once it is checked."""
        self._reader, self._checker = PieceReader(folder, premise), PieceChecker(declaration)
        self._pass_on, self._keeps = pass_on, Keeps.LRAT if pass_on else Keeps.NOTHING

    def check(self, tasks: Sequence[Task]) -> int:
        """Returns the number of lemmas. After WrongPiece it is of no further use."""
        lemmas = 0
        for task in tasks:
            with _naming_the_line(task.number):
                if task.providers is None:
                    self._reader.packed(task.line.place)
                    continue
                piece = self._reader.piece(task.line, task.providers)
                try:
                    for part in checked_parts(self._checker, piece, self._keeps):
                        lemmas += self._checker.lemmas
                        if self._pass_on is not None:
                            self._pass_on(part)
                except ProofError as error:
                    raise WrongPiece(str(error)) from None
        return lemmas


def _check_declaration(declaration: Declaration, literals: Numbers, graph: int | None) -> None:
    """A claim counts only if the caller makes the very same one."""
    declaration.check(literals)
    edges = range(1, len(declaration.order) + 1)
    is_plain = not declaration.rows and declaration.order in (tuple(edges), tuple(-edge for edge in edges))
    if declaration.generators is None and not (is_plain and graph == declaration.vertices):
        raise WrongPiece(
            f"the proof rests on the claim that the formula is of a graph with {declaration.vertices} "
            f"interchangeable vertices; to accept that, give --graph {declaration.vertices}"
        )


@contextmanager
def _naming_the_line(number: int) -> Iterator[None]:
    try:
        yield
    except WrongPiece as error:
        raise WrongPiece(f"line {number} of the ledger: {error}") from None
