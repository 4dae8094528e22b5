"""PySAT's names of solvers, and what programs expect of the solver behind each."""

import os
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

# The names are listed without their version numbers.
CADICAL = frozenset({"cadical", "cd", "cdl"})
FORCING_PHASES = CADICAL | {"lgl", "lingeling", "mgh", "minisat-gh", "msat-gh"}
WITH_ATMOST = frozenset({"gc", "gluecard", "mc", "mcard", "minicard"})
NAMES = (
    FORCING_PHASES
    | WITH_ATMOST
    | {
        *("chrono", "chronobt", "maple", "maplechrono", "maplecm", "maplesat", "mcb", "mcm", "mpl"),
        *("cms", "crypto", "cryptominisat", "ergo", "kissat", "ks", "mergesat", "mg", "mgs"),
        *("g", "glucose"),
        *("m", "mep", "minisat", "minisat-ep", "minisatep", "msat", "msat-ep"),
    }
)


class Traits(NamedTuple):
    """The defaults are those of a solver that has none of PySAT's names."""

    is_pysat: bool = False
    supports_atmost: bool = True  # It takes a `CNFPlus` without `activate_atmost`.
    forces_phases: bool = False  # No decision goes against `set_phases`.
    follows_pool: bool = False  # It heeds `sync_with`.


def traits_of(name: str | None) -> Traits:
    if not isinstance(name, str) or (family := _family(name)) not in NAMES:
        return Traits()
    return Traits(
        is_pysat=True,
        supports_atmost=family in WITH_ATMOST,
        forces_phases=family in FORCING_PHASES,
        follows_pool=family in CADICAL and name.endswith(("30", "300")),
    )


def after_a_solver_name(initialize: Callable[..., None]) -> Callable[..., None]:
    """Take positional arguments in PySAT's order if the first names a solver, and no file."""

    @wraps(initialize)
    def with_name(self: object, *positional: Any, **named: Any) -> None:
        first = positional[0] if 1 <= len(positional) <= 3 else None
        if isinstance(first, str) and _family(first) in NAMES and not os.path.lexists(first):
            moved = dict(zip(("name", "bootstrap_with", "use_timer"), positional, strict=False))
            return initialize(self, **moved, **named)
        return initialize(self, *positional, **named)

    return with_name


def _family(name: str) -> str:
    return name.lower().rstrip("0123456789")
