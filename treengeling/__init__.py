"""A cube-and-conquer SAT solver for local cores and Ray clusters."""

import logging

from treengeling.api import solve
from treengeling.errors import (
    ClusterError,
    FormulaError,
    FormulaWarning,
    InternalError,
    OptionError,
    OutputError,
    ProofError,
    TreengelingError,
)
from treengeling.messages import Status
from treengeling.result import Result, Statistics

__version__ = "0.1.0"
__all__ = [
    "ClusterError",
    "FormulaError",
    "FormulaWarning",
    "InternalError",
    "OptionError",
    "OutputError",
    "ProofError",
    "Result",
    "Statistics",
    "Status",
    "TreengelingError",
    "solve",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())
