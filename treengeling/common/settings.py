"""What a job is asked to do, checked before any work starts."""

import math
import operator
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar

from treengeling.common.order import MAX_VERTICES
from treengeling.errors import OptionError
from treengeling.options import CORE_OPTIONS, OPTIONS, Trait, switched_off, switched_on

MODES = ("auto", "tree", "portfolio", "lookahead", "walk")
PROOF_FORMATS = ("binary", "text", "lrat", "lrat-text", "dsr")
FORMAT_SUFFIX = re.compile(r"\.(lrat|dsr)(\.(gz|bz2|xz|zst))?\Z", re.IGNORECASE | re.ASCII)
TOLD_AS = {
    "symmetry": "symmetry (--proof-format dsr traces it)",
    "lex_length": "lex-leader constraints",
    "gauss_search": "Gauss-Jordan propagation",
}
MAX_WORKERS = 100_000
StrPath = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A field has the name of its keyword and of its flag, by which `pick` finds it."""

    workers: int | None = None
    ray: str | None = None
    mode: str = "auto"
    timeout: float | None = None
    proof: StrPath | None = None
    proof_format: str | None = None  # None is replaced by the format that the proof's name says
    stats: StrPath | None = None
    strict: bool = False
    seed: int = 0
    options: Mapping[str, int] = field(default_factory=dict)  # those that the user gave
    checkpoint: StrPath | None = None
    checkpoint_every: float | None = None
    report: StrPath | None = None
    within_cubes: bool = False
    certify: bool = False
    proof_dir: StrPath | None = None
    graph: int | None = None  # its vertices
    up_to_symmetry: bool = False
    checker: StrPath | None = None  # a program; a relative path is made absolute
    format_is_from_name: bool = field(default=False, init=False, compare=False)
    samples: ClassVar[bool] = False

    @classmethod
    def pick(cls, values: Mapping[str, Any]) -> "Settings":
        """From those of the values that are settings. `options` may be None."""
        chosen = {one.name: values[one.name] for one in fields(cls) if one.init and one.name in values}
        if chosen.get("options") is None:
            chosen["options"] = {}
        return cls(**chosen)

    def __post_init__(self) -> None:
        if self.workers is not None:
            object.__setattr__(self, "workers", checked_integer("workers", self.workers, 1, MAX_WORKERS))
        object.__setattr__(self, "seed", checked_integer("seed", self.seed, 0, 2**63 - 1))
        if self.graph is not None:
            object.__setattr__(self, "graph", checked_integer("graph", self.graph, 1, MAX_VERTICES))
        object.__setattr__(self, "options", _checked(self.options))
        _check_choice("mode", self.mode, MODES)
        check_duration("timeout", self.timeout)
        check_duration("checkpoint_every", self.checkpoint_every)
        if self.checkpoint_every is not None and self.checkpoint is None:
            raise OptionError("checkpoint_every needs a checkpoint folder")
        if self.ray is not None and not (isinstance(self.ray, str) and self.ray):
            raise OptionError(f"ray must be 'local', 'auto' or an address, not {self.ray!r}")
        for name in "proof", "proof_dir", "stats", "checkpoint", "report", "checker":
            if (path := getattr(self, name)) is not None and not isinstance(path, str | os.PathLike):
                raise OptionError(f"{name} must be a path, not {path!r}")
        if self.proof is not None and self.proof_dir is not None:
            raise OptionError(
                "give proof or proof_dir; `treengeling check --join` makes one file of a folder"
            )
        if self.checker is not None:
            if not self.is_in_pieces:
                raise OptionError("a checker needs certify or proof_dir, and no proof file")
            object.__setattr__(self, "checker", checked_program(self.checker))
        if self.proof_format is None:
            named = _format_named_by(self.proof)
            object.__setattr__(self, "proof_format", named or "binary")
            object.__setattr__(self, "format_is_from_name", named is not None)
        _check_choice("proof_format", self.proof_format, PROOF_FORMATS)

    @property
    def is_in_pieces(self) -> bool:
        """Workers check the proof piece by piece."""
        return self.proof is None and (bool(self.certify) or self.proof_dir is not None)

    @property
    def is_proved(self) -> bool:
        """Nothing is taken on trust."""
        return self.proof is not None or self.is_in_pieces

    @property
    def is_traced(self) -> bool:
        return self.is_proved or self.samples or bool(self.values["check"])

    @property
    def admits_symmetry_clauses(self) -> bool:
        """Only a proof in pieces has a step for them."""
        return self.is_in_pieces or not (self.is_proved or self.values["check"])

    @cached_property
    def values(self) -> dict[str, int]:
        """Every option: the given ones over the defaults, less what a proof or pruning rules out."""
        values = switched_off(self._wanted, self._unprovable)
        if "min_conflicts" not in self.options:
            values["min_conflicts"] = min(values["min_conflicts"], values["max_conflicts"])
        if values["prune"]:
            values = switched_off(values, Trait.BREAKS_PRUNING)
        return values

    @property
    def off_for_proof(self) -> list[str]:
        """The techniques that the user would get without a proof."""
        off = switched_on(self._wanted, self._unprovable)
        return [TOLD_AS.get(name, name) for name in off if name != "lex_length" or self.values["symmetry"]]

    def without(self, traits: Trait) -> "Settings":
        """These settings with every technique off that has one of the traits, whatever the user gave."""
        return replace(self, options={**self.options, **dict.fromkeys(switched_on(self._wanted, traits), 0)})

    def core_options(self, **profile: int) -> dict[str, int]:
        """A profile changes defaults only: what the user gave holds for every solver."""
        values = self.values | {name: value for name, value in profile.items() if name not in self.options}
        return {option.name: values[option.name] for option in CORE_OPTIONS}

    @property
    def _wanted(self) -> dict[str, int]:
        return {name: option.default for name, option in OPTIONS.items()} | dict(self.options)

    @property
    def _unprovable(self) -> Trait:
        if self.proof is not None and self.proof_format != "dsr":
            return Trait.UNTRACED | Trait.NEEDS_PIECES | Trait.NEEDS_WITNESSES
        if self.proof is not None:
            return Trait.UNTRACED | Trait.NEEDS_PIECES
        return Trait.UNTRACED if self.is_proved else Trait.NONE


class SampleSettings(Settings):
    """The settings of a run that only samples, for an estimate."""

    samples = True


def checked_program(program: object) -> str:
    """A name is looked for on each machine's PATH."""
    if not isinstance(program, str | os.PathLike) or not os.fspath(program) or "\0" in os.fsdecode(program):
        raise OptionError(f"the checker must be a program's name or path, not {program!r}")
    name = os.fsdecode(program)
    return os.path.abspath(name) if os.sep in name or not isinstance(program, str) else name  # noqa: PTH100


def _format_named_by(proof: StrPath | None) -> str | None:
    match = None if proof is None else FORMAT_SUFFIX.search(os.fsdecode(proof))
    return match[1].lower() if match else None


def _checked(given: Mapping[str, int]) -> dict[str, int]:
    if not isinstance(given, Mapping):
        raise OptionError(f"options must map names to values, not {given!r}")
    values = {}
    for name, value in given.items():
        if name not in OPTIONS:
            hint = "".join(f"; did you mean {match}?" for match in get_close_matches(str(name), OPTIONS, 1))
            raise OptionError(f"unknown option {name!r}{hint}")
        option = OPTIONS[name]
        number = int(value) if isinstance(value, bool) and option.high == 1 else value
        values[name] = checked_integer(f"option {name}", number, option.low, option.high)
    if values.get("min_conflicts", 0) > values.get("max_conflicts", math.inf):
        raise OptionError("option min_conflicts must not be above max_conflicts")
    return values


def checked_integer(name: str, value: int, low: int, high: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not low <= value <= high:
        raise OptionError(f"{name} must be an integer from {low} to {high}, not {value!r}")
    return operator.index(value)


def check_duration(name: str, value: object) -> None:
    if value is not None and not (
        isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0
    ):
        raise OptionError(f"{name} must be a number of seconds, 0 or more, not {value!r}")


def _check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise OptionError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
