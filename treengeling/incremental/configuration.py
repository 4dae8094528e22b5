"""The settings of an incremental solver, and how `configure` changes them."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from math import isfinite
from numbers import Real
from typing import Any

from treengeling.common.settings import Settings
from treengeling.errors import OptionError
from treengeling.options import Trait, switched_on

# The names that CaDiCaL and Glucose have for our settings.
ALIASES = {"elim": "eliminate", "rnd-seed": "seed"}

logger = logging.getLogger(__name__)


def checked_settings(settings: Settings) -> Settings:
    """A later clause may need any model and any clause. And there is no proof for `check` to follow."""
    if refused := switched_on(settings.core_options(), Trait.CHANGES_MODELS):
        raise OptionError(f"an incremental solver can't use the option {refused[0]}")
    if settings.values["check"]:
        raise OptionError("an incremental solver can't use the option check")
    return settings


def configured(settings: Settings, parameters: Mapping[str, Any], skip_foreign: bool) -> Settings:
    """With `skip_foreign`, an option that we can't take is taken to be another solver's, as in PySAT."""
    changes = {ALIASES.get(name, name): value for name, value in parameters.items()}
    seed = _as_seed(changes.pop("seed", settings.seed))
    if skip_foreign:
        changes = {name: value for name, value in changes.items() if _can_take(name, value)}
    return checked_settings(replace(settings, seed=seed, options={**settings.options, **changes}))


def _can_take(name: str, value: Any) -> bool:
    try:
        checked_settings(Settings(options={name: value}))
    except OptionError as error:
        logger.warning("configure skips %s=%r: %s", name, value, error)
        return False
    return True


def _as_seed(number: object) -> int:
    """Glucose's seed is a float, and CaDiCaL's may be negative. A number's hash is the same in every run."""
    if not isinstance(number, Real) or not isfinite(number):
        raise OptionError(f"a seed must be a finite number, not {number!r}")
    return (number if isinstance(number, int) else hash(number)) % 2**63
