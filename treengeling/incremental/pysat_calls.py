"""Those of PySAT's methods that need nothing of a solver, or that ours lacks."""

from collections.abc import Callable
from typing import NoReturn


def unsupported(method: str) -> Callable[..., NoReturn]:
    def refuse(self: object, *_: object, **__: object) -> NoReturn:
        raise NotImplementedError(f"treengeling's Solver doesn't support PySAT's method {method}")

    return refuse


class PysatCalls:
    def start_mode(self, warm: bool = False) -> None:
        """This has no effect: every call starts from the last one's phases."""

    def get_proof(self) -> None:
        """There is no proof, as `with_proof` is refused."""

    connect_propagator = unsupported("connect_propagator")
    disconnect_propagator = unsupported("disconnect_propagator")
    enable_propagator = unsupported("enable_propagator")
    disable_propagator = unsupported("disable_propagator")
    propagator_active = unsupported("propagator_active")
    observe = unsupported("observe")
    ignore = unsupported("ignore")
    reset_observed = unsupported("reset_observed")
    is_decision = unsupported("is_decision")
    dec_budget = unsupported("dec_budget")
    set_activities = unsupported("set_activities")
    get_activities = unsupported("get_activities")
    apply_jw = unsupported("apply_jw")
    flip_bits = unsupported("flip_bits")
