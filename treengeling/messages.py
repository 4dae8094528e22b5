"""Release 0.1.0 pickled `Status` under this module's name."""

from treengeling.result import Result, Statistics, Status

__all__ = ["Result", "Statistics", "Status"]
