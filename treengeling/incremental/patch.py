"""Put our solver in the place of PySAT's, for the whole process."""

import sys
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from treengeling.common.settings import Settings
from treengeling.incremental.configuration import checked_settings
from treengeling.incremental.pysat_classes import PysatSolver, pysat_classes, replacement_for

# PySAT's `Processor` uses CaDiCaL to preprocess and not to solve, so it keeps CaDiCaL.
PREPROCESSOR = "pysat.process"

_patches: list["PysatPatch"] = []  # those that are not undone, the latest last
_constructors: dict[Any, Any] = {}  # PySAT's own, by class, while they are replaced


class PysatPatch:
    """What `patch_pysat` returns. The end of a `with` block undoes it."""

    def __init__(self, defaults: dict[str, Any]) -> None:
        self.defaults = defaults

    def __enter__(self) -> "PysatPatch":
        return self

    def __exit__(self, *_: object) -> None:
        self.undo()

    def undo(self) -> None:
        """Go back to an earlier patch that still holds, or else to PySAT. Solvers that exist stay ours."""
        if self not in _patches:
            return
        _patches.remove(self)
        PysatSolver.defaults = _patches[-1].defaults if _patches else {}
        if not _patches:
            _restore_classes()


def patch_pysat(
    *, workers: int | None = None, seed: int = 0, options: Mapping[str, int] | None = None
) -> PysatPatch:
    """Make PySAT's `Solver` and its named classes, such as `Glucose3`, ours.

    This also holds where they were imported before. It may be called again, and lasts until the result's
    `undo`, or the end of its `with` block. The arguments are defaults for the solvers made meanwhile.
    """
    settings = checked_settings(Settings.pick(locals()))
    patch = PysatPatch({"workers": settings.workers, "seed": settings.seed, "options": settings.options})
    if not _patches:
        _replace_classes()
    _patches.append(patch)
    PysatSolver.defaults = patch.defaults
    return patch


def _replace_classes() -> None:
    assert not _constructors
    replacements = {original: replacement_for(original) for original in pysat_classes().values()}
    unpatched = {original: _unpatched(original) for original in replacements}
    if find_spec(PREPROCESSOR):
        _rebind(unpatched, [import_module(PREPROCESSOR)])
    _rebind(replacements, list(sys.modules.values()))
    # A table, a default argument or a subclass may still hold PySAT's class. Its constructor makes ours too.
    for original, replacement in replacements.items():
        _constructors[original] = vars(original)["__init__"]
        original.__init__ = replacement.__init__  # type: ignore[misc]


@cache
def _unpatched(original: type) -> type:
    """A subclass that keeps PySAT's constructor."""
    assert original not in _constructors
    return type(original.__name__, (original,), {"__init__": vars(original)["__init__"]})


def _restore_classes() -> None:
    originals = {replacement_for(original): original for original in _constructors}
    originals |= {_unpatched(original): original for original in _constructors}
    _rebind(originals, list(sys.modules.values()))
    for original, constructor in _constructors.items():
        original.__init__ = constructor
    _constructors.clear()


def _rebind(changes: Mapping[Any, type], modules: list[ModuleType]) -> None:
    """Change the modules' global names. No module's or value's code runs, so lazy ones stay unloaded."""
    by_identity = {id(old): new for old, new in changes.items()}
    for module in modules:
        if issubclass(type(module), ModuleType):
            names = object.__getattribute__(module, "__dict__")
            for name, value in list(names.items()):
                if id(value) in by_identity:
                    names[name] = by_identity[id(value)]
