"""The library's errors and warnings."""

from concurrent.futures import CancelledError
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from treengeling.result import Result


class TreengelingError(Exception):
    """Base of every error that the library raises itself."""


class FormulaError(TreengelingError, ValueError):
    """The formula can't be read, or can't be read with certainty."""


class ModelError(TreengelingError, ValueError):
    """A model that was given can't be read, or is none."""


class OptionError(TreengelingError, ValueError):
    """An option is unknown, or its value is not allowed."""


class SymmetryError(TreengelingError, ValueError):
    """A declared symmetry does not hold, or the search for a formula's group was cut short."""


class OutputError(TreengelingError):
    """A file that was asked for can't be written. If the run had ended by then, `result` is its outcome."""

    result: "Result | None" = None


class ProofError(TreengelingError):
    """A proof can't be read, or does not hold."""


class WrongProof(ProofError):
    """A proof was read, and does not hold. The message names the step that fails."""


class CheckerError(TreengelingError):
    """An outside checker refuses a piece of the proof, crashes, stalls, or can't be run."""

    evidence = b""  # a zip archive of the piece, until it has been written to a file


class ClusterError(TreengelingError):
    """The Ray cluster can't be reached, or its workers keep failing."""


class CheckpointError(TreengelingError):
    """Stored data is in use, is damaged, or belongs to another run."""


class ServiceError(TreengelingError):
    """The job service can't be reached, or refuses the request."""


class UnknownJob(ServiceError, LookupError):
    """No job has that id."""


class JobFailed(TreengelingError):
    """A submitted job ended with an error. The message has the cause."""


class JobCancelled(TreengelingError, CancelledError):
    """A cancelled job has no result."""


class InternalError(TreengelingError):
    """The solver failed one of its own checks, and withheld the answer."""


class CountTimeout(TimeoutError):
    """`count` or `models` reached its time limit. The formula has at least `lower_bound` models.

    It is no TreengelingError, so that a handler for bad input doesn't take it.
    """

    lower_bound: int = 0


class FormulaWarning(UserWarning):
    """The input departs from DIMACS in a way that is tolerated."""


class CheckpointWarning(UserWarning):
    """A checkpoint was passed over for an earlier one, or the last could not be written."""
