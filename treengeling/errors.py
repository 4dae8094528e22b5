"""The library's errors and warnings."""


class TreengelingError(Exception):
    """Base of every error that the library raises itself."""


class FormulaError(TreengelingError, ValueError):
    """The formula can't be read, or can't be read with certainty."""


class OptionError(TreengelingError, ValueError):
    """An option is unknown, or its value is not allowed."""


class OutputError(TreengelingError):
    """A file that was asked for can't be written."""


class ProofError(TreengelingError):
    """A proof can't be read."""


class ClusterError(TreengelingError):
    """The Ray cluster can't be reached, or a worker on it failed."""


class InternalError(TreengelingError):
    """The solver failed one of its own checks, and withheld the answer."""


class FormulaWarning(UserWarning):
    """The input departs from DIMACS in a way that is tolerated."""
