"""What a job is asked to do, checked before any work starts."""

import math
import operator
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from numbers import Real

from treengeling.errors import OptionError
from treengeling.options import CORE_OPTIONS, OPTIONS

MODES = ("auto", "tree")
PROOF_FORMATS = ("binary", "text")
MAX_WORKERS = 100_000
StrPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Settings:
    workers: int | None = None
    ray: str | None = None
    mode: str = "auto"
    timeout: float | None = None
    proof: StrPath | None = None
    proof_format: str = "binary"
    stats: StrPath | None = None
    strict: bool = False
    seed: int = 0
    options: Mapping[str, int] = field(default_factory=dict)  # complete, once the settings are made

    def __post_init__(self) -> None:
        if self.workers is not None:
            object.__setattr__(self, "workers", _integer("workers", self.workers, 1, MAX_WORKERS))
        object.__setattr__(self, "seed", _integer("seed", self.seed, 0, 2**63 - 1))
        object.__setattr__(self, "options", _complete(self.options))
        _check_choice("mode", self.mode, MODES)
        _check_choice("proof_format", self.proof_format, PROOF_FORMATS)
        if self.timeout is not None and not _is_duration(self.timeout):
            raise OptionError(f"timeout must be a number of seconds, 0 or more, not {self.timeout!r}")
        if self.ray is not None and not (isinstance(self.ray, str) and self.ray):
            raise OptionError(f"ray must be 'local', 'auto' or an address, not {self.ray!r}")
        for name, path in (("proof", self.proof), ("stats", self.stats)):
            if path is not None and not isinstance(path, str | os.PathLike):
                raise OptionError(f"{name} must be a path, not {path!r}")

    @property
    def core_options(self) -> dict[str, int]:
        return {option.name: self.options[option.name] for option in CORE_OPTIONS}


def _complete(given: Mapping[str, int]) -> dict[str, int]:
    if not isinstance(given, Mapping):
        raise OptionError(f"options must map names to values, not {given!r}")
    values = {name: option.default for name, option in OPTIONS.items()}
    for name, value in given.items():
        if name not in OPTIONS:
            hint = "".join(f"; did you mean {match}?" for match in get_close_matches(str(name), OPTIONS, 1))
            raise OptionError(f"unknown option {name!r}{hint}")
        option = OPTIONS[name]
        number = int(value) if isinstance(value, bool) and option.high == 1 else value
        values[name] = _integer(f"option {name}", number, option.low, option.high)
    if "min_conflicts" not in given:
        values["min_conflicts"] = min(values["min_conflicts"], values["max_conflicts"])
    if "max_conflicts" in given and values["min_conflicts"] > values["max_conflicts"]:
        raise OptionError("option min_conflicts must not be above max_conflicts")
    return values


def _integer(name: str, value: int, low: int, high: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not low <= value <= high:
        raise OptionError(f"{name} must be an integer from {low} to {high}, not {value!r}")
    return operator.index(value)


def _is_duration(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value) and float(value) >= 0


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise OptionError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
