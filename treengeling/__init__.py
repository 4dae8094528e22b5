"""A cube-and-conquer SAT solver for local cores and Ray clusters."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING

from treengeling.version import __version__

if TYPE_CHECKING:
    from treengeling.api import count, models, solve
    from treengeling.errors import (
        CheckerError,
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
        SymmetryError,
        TreengelingError,
        UnknownJob,
        WrongProof,
    )
    from treengeling.incremental.patch import patch_pysat
    from treengeling.incremental.solver import Solver
    from treengeling.job.checking import check
    from treengeling.job.cubes.cubing import cube
    from treengeling.job.estimation import Estimate, estimate
    from treengeling.job.simplifying.simplified import Simplified, extend, simplify
    from treengeling.progress import Progress
    from treengeling.result import Result, Statistics, Status
    from treengeling.service.client import Client, JobHandle
    from treengeling.service.records import JobInfo
else:
    # The names are imported at first use, so that the command can take over the signals before NumPy loads.
    _MODULES = (
        ".api",
        ".errors",
        ".incremental.patch",
        ".incremental.solver",
        ".job.checking",
        ".job.cubes.cubing",
        ".job.estimation",
        ".job.simplifying.simplified",
        ".progress",
        ".result",
    )

    def __getattr__(name: str) -> object:
        for module in _MODULES:
            for one, value in vars(import_module(module, __name__)).copy().items():
                if one in __all__ and getattr(value, "__module__", None) == __name__ + module:
                    globals().setdefault(one, value)
        if name in globals():
            return globals()[name]
        if name not in __all__:
            raise AttributeError(f"module 'treengeling' has no attribute {name!r}")
        # The service's imports would slow the start of every plain run.
        return getattr(import_module(".service.client", __name__), name)

    def __dir__() -> list[str]:
        return sorted(__all__)


__all__ = [
    "CheckerError",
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
    "SymmetryError",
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
    "patch_pysat",
    "simplify",
    "solve",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())
