"""What a checkpoint holds. Literals of the search are signed variables of the internal clone."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treengeling.common.messages import Cube, Role
from treengeling.common.order import Order
from treengeling.formats.formula import Formula
from treengeling.proofs.proof import SavedLedger
from treengeling.proofs.proof_file import ProofMark
from treengeling.result import Status
from treengeling.scheduler import SavedSearch

VERSION = 6
NO_LITERAL = np.array([2**31 - 1], np.int32)  # between the parts of a formula that is hashed


class Identity(NamedTuple):
    """What tells one run's formula and question from another's, however the file was spelled or packed."""

    sha256: str
    variables: int
    clauses: int
    cubes: str | None = None  # the hash of cubes that leave part of the space out
    question: str = "solve"  # or "count" or "models"
    shown: str | None = None  # the hash of their projection
    graph: int | None = None  # the vertices of one that was declared, if the search relies on it
    up_to_symmetry: bool = False

    @classmethod
    def of(
        cls,
        formula: Formula,
        cubes: NDArray[np.int32] | None,
        question: str = "solve",
        shown: NDArray[np.int32] | None = None,
    ) -> "Identity":
        cubes_hash, shown_hash = (None if part is None else _hash(part) for part in (cubes, shown))
        # The count of clauses tells where the XOR lines start.
        parts = [formula.literals] if formula.xors is None else [formula.literals, formula.xors]
        if formula.counted is not None and formula.bounds is not None:
            parts += NO_LITERAL, formula.counted, NO_LITERAL, formula.bounds
        numbers = np.concatenate(parts) if len(parts) > 1 else formula.literals
        return cls(_hash(numbers), formula.variables, formula.clauses, cubes_hash, question, shown_hash)


@dataclass(frozen=True, eq=False)
class SavedRoot:
    names: NDArray[np.int32]  # the input's number of each variable of the internal clone, ascending
    clauses: NDArray[np.int32]  # of the internal clone, each ended by 0
    steps: NDArray[np.int32]  # that extend its models; in the input's numbers
    variables: int  # the input's, and those that were added to them
    rounds: int
    uniform: bool
    one_length: bool
    loose: NDArray[np.int32]  # variables of the input that the root never had, and that a model must get
    order: Order | None = None  # of an isomorph-free search, in the clone's numbers


class Part(NamedTuple):
    """Clauses that share no variable with the others, in numbers of their own."""

    clauses: NDArray[np.int32]
    variables: int
    shown: int  # variables 1 to this number are shown


@dataclass(frozen=True, eq=False)
class SavedCount:
    """The count is the factor times those of the parts. The search's paths are left of the first."""

    factor: int = 1
    found: int = 0  # in the rest of the first part; with no part left, in the last one
    parts: tuple[Part, ...] = ()
    # A list has one part. These turn its models into the input's, as for a `SavedRoot`.
    names: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))
    steps: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))
    variables: int = 0
    listed: str = ""  # the hash of the file of the models that were found
    # A count of classes has one part too, with names and steps.
    group_size: int | None = None
    order: Order | None = None  # in the part's numbers

    @property
    def total(self) -> int:
        assert not self.parts
        return self.factor * self.found


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """With an answer it has no root and no search.

    That of a count has `count` in place of a root, once the formula is known to have a model.
    """

    formula: Identity
    source: str  # the formula's name, for messages
    proof: ProofMark | None
    seconds: float  # of all runs so far
    counts: dict[str, int]
    status: Status = Status.UNKNOWN
    model: NDArray[np.int32] | None = None
    root: SavedRoot | None = None
    search: SavedSearch = field(default_factory=SavedSearch)
    deletions: dict[tuple[Role, Cube], bytes] = field(default_factory=dict)  # due when that cube closes
    ledger: SavedLedger | None = None  # of a proof in pieces; with an answer it is empty
    count: SavedCount | None = None
    version: int = VERSION  # of the file that it was read from
    has_checker: bool = False  # an outside program has accepted all pieces so far


def _hash(numbers: NDArray[np.int32]) -> str:
    import hashlib

    return hashlib.sha256(numbers.astype("<i4", copy=False).data).hexdigest()


def packed(model: NDArray[np.int32]) -> NDArray[np.uint8]:
    """One bit for each variable, the first in the highest."""
    return np.packbits(model > 0)


def unpacked(bits: NDArray[np.uint8], variables: int) -> NDArray[np.int32]:
    numbers = np.arange(1, variables + 1, dtype=np.int32)
    return np.where(np.unpackbits(bits, count=variables), numbers, -numbers)
