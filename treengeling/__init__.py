"""A cube-and-conquer SAT solver for local cores and Ray clusters."""

import logging
import sys
from typing import TYPE_CHECKING

from treengeling.api import count, models, solve
from treengeling.errors import (
    CheckpointError,
    CheckpointWarning,
    ClusterError,
    CountTimeout,
    FormulaError,
    FormulaWarning,
    InternalError,
    JobCancelled,
    JobFailed,
    ModelError,
    OptionError,
    OutputError,
    ProofError,
    ServiceError,
    TreengelingError,
    UnknownJob,
    WrongProof,
)
from treengeling.incremental.solver import Solver
from treengeling.job.checking import check
from treengeling.job.cubes.cubing import cube
from treengeling.job.estimation import Estimate, estimate
from treengeling.job.simplifying.simplified import Simplified, extend, simplify
from treengeling.progress import Progress
from treengeling.result import Result, Statistics, Status
from treengeling.version import __version__

if TYPE_CHECKING:
    from treengeling.service.client import Client, JobHandle
    from treengeling.service.records import JobInfo
else:

    def __getattr__(name: str) -> type:
        """The service's imports would slow the start of every plain run."""
        if name not in __all__:
            raise AttributeError(f"module 'treengeling' has no attribute {name!r}")
        from treengeling.service import client

        return getattr(client, name)


__all__ = [
    "CheckpointError",
    "CheckpointWarning",
    "Client",
    "ClusterError",
    "CountTimeout",
    "Estimate",
    "FormulaError",
    "FormulaWarning",
    "InternalError",
    "JobCancelled",
    "JobFailed",
    "JobHandle",
    "JobInfo",
    "ModelError",
    "OptionError",
    "OutputError",
    "Progress",
    "ProofError",
    "Result",
    "ServiceError",
    "Simplified",
    "Solver",
    "Statistics",
    "Status",
    "TreengelingError",
    "UnknownJob",
    "WrongProof",
    "__version__",
    "check",
    "count",
    "cube",
    "estimate",
    "extend",
    "models",
    "simplify",
    "solve",
]

# Release 0.1.0 pickled `Status` under this name.
sys.modules[f"{__name__}.messages"] = sys.modules[Status.__module__]
logging.getLogger(__name__).addHandler(logging.NullHandler())
