"""A class of ours for each of PySAT's solver classes, with that class's constructor."""

import inspect
from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from types import ModuleType
from typing import Any, ClassVar

from treengeling.errors import TreengelingError
from treengeling.incremental.formula_parts import is_atmost
from treengeling.incremental.pysat_calls import unsupported
from treengeling.incremental.solver import Solver

OUR_KEYWORDS = "workers", "seed", "options"


class MissingPysat(TreengelingError, ImportError):
    pass


class PysatSolver(Solver):
    """What all replacements share. Each also derives from the class that it replaces, for `isinstance`."""

    defaults: ClassVar[dict[str, Any]] = {}  # for `OUR_KEYWORDS`

    def append_formula(self, formula: Any, no_return: bool = True) -> bool | None:
        return self._add_formula(formula, no_return)

    def __getattr__(self, name: str) -> Any:
        """Programs reach into two attributes of PySAT's. A subclass may set its own of these names."""
        if name == "solver":
            return None if self._is_deleted else self
        if name == "status":
            return self.get_status()
        return super().__getattr__(name)

    def _start(self, bootstrap_with: Any = None, **arguments: Any) -> None:
        Solver.__init__(self, **self.defaults | arguments)
        if bootstrap_with is not None:
            self._add_formula(bootstrap_with, True)  # As in PySAT, no override of `append_formula` sees it.

    def _add_formula(self, formula: Any, no_return: bool) -> bool | None:
        """PySAT doesn't heed a formula's `nv`, so a variable that only `nv` declares doubles no models."""
        if hasattr(formula, "nv") and hasattr(formula, "clauses"):
            atmosts = getattr(formula, "atmosts", None)
            formula = [*formula.clauses, *atmosts] if atmosts else formula.clauses
        return Solver.append_formula(self, formula, no_return)


class NamedSolver(PysatSolver):
    """For `Glucose3` and the like. As in PySAT, an overriding `add_clause` gets a formula's clauses."""

    def _add_formula(self, formula: Any, no_return: bool) -> bool | None:
        if type(self).add_clause is Solver.add_clause:
            return super()._add_formula(formula, no_return)
        for item in formula:
            if is_atmost(item):
                super()._add_formula([item], True)
            else:
                self.add_clause(item)
        return self._after_adding(no_return)


def pysat_solvers() -> ModuleType:
    try:
        return import_module("pysat.solvers")
    except ImportError as error:
        raise MissingPysat(f"PySAT can't be imported ({error}); pip install python-sat") from error


def pysat_classes() -> dict[str, type]:
    """PySAT's own solver classes by name, whether or not they are replaced just now."""
    module = pysat_solvers()
    found = {name: getattr(one, "replaces", one) for name, one in vars(module).items()}
    return {
        name: one
        for name, one in found.items()
        if isinstance(one, type) and one.__module__ == module.__name__ and hasattr(one, "solve")
    }


@cache
def replacement_for(original: Any) -> Any:
    members: dict[str, Any] = {"__module__": __name__, "__doc__": Solver.__doc__, "replaces": original}
    for name, member in vars(original).items():
        if callable(member) and not name.startswith("_") and not hasattr(PysatSolver, name):
            members[name] = _random_setter(name) if name.startswith("set_rnd_") else unsupported(name)
    init_arguments, new_arguments = _reader(original, original.__init__), _reader(original, original.new)

    @wraps(original.__init__)
    def initialize(self: Any, *positional: Any, **named: Any) -> None:
        if not isinstance(self, replacement):  # It was made from a reference to PySAT's own class.
            asked_for: type = type(self)
            self.__class__ = replacement if asked_for is original else _rebased(asked_for, replacement)
        self._start(**init_arguments(positional, named))

    @wraps(original.new)
    def new(self: PysatSolver, *positional: Any, **named: Any) -> None:
        if self._is_deleted:
            self._start(**new_arguments(positional, named))

    members |= {"__init__": initialize, "new": new}
    base = PysatSolver if original.__name__ == "Solver" else NamedSolver
    replacement = type(original.__name__, (base, original), members)
    return replacement


def __getattr__(name: str) -> Any:
    """Pickle finds a replacement here by its name."""
    if not name[0].isupper() or name not in (classes := pysat_classes()):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return replacement_for(classes[name])


@cache
def _rebased(subclass: type, replacement: type) -> type:
    """A subclass of PySAT's own class, with our methods between the two."""
    return type(subclass.__name__, (subclass, replacement), {"__module__": subclass.__module__})


def _reader(original: type, method: Any) -> Callable[[tuple[Any, ...], dict[str, Any]], dict[str, Any]]:
    """A function that turns the arguments of PySAT's `method` into keywords for our `Solver`."""
    signature = inspect.signature(method)

    def read(positional: tuple[Any, ...], named: dict[str, Any]) -> dict[str, Any]:
        ours = {keyword: named.pop(keyword) for keyword in OUR_KEYWORDS if keyword in named}
        try:
            bound = signature.bind(None, *positional, **named)
        except TypeError as error:
            raise TypeError(f"{original.__name__}(): {error}") from None
        bound.apply_defaults()
        _, *given = bound.arguments.items()
        arguments = dict(given) | ours
        arguments |= arguments.pop("kwargs", {})
        arguments["name"] = _known_name(arguments["name"]) if "name" in arguments else _name_of(original)
        return arguments

    return read


def _names() -> dict[str, tuple[str, ...]]:
    """All the names of each of PySAT's solvers."""
    return {key: names for key, names in vars(pysat_solvers().SolverNames).items() if key[0] != "_"}


def _known_name(name: object) -> str:
    if not isinstance(name, str) or not any(name.lower() in names for names in _names().values()):
        raise pysat_solvers().NoSuchSolverError(name)
    return name


def _name_of(original: type) -> str:
    name = original.__name__.lower()
    return _names().get(name, [name])[-1]


def _random_setter(method: str) -> Callable[[Solver, Any], None]:
    """Glucose 4.2's `set_rnd_init_act` is its parameter `rnd-init-act`, and so on."""
    parameter = method.removeprefix("set_").replace("_", "-")

    def set_parameter(self: Solver, *positional: Any, **named: Any) -> None:
        (value,) = *positional, *named.values()
        self.configure({parameter: value})

    return set_parameter
