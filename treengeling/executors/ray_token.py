"""Ray's authentication token, which this process sends when it connects.

Ray 2.61 sends it by default. Given an address, 2.60 sends it only with RAY_AUTH_MODE=token, and takes a
refusal for a head that is still starting.
"""

import os
from contextlib import ExitStack
from importlib import import_module
from typing import Any

MODE = "RAY_AUTH_MODE"


def send_token(cleanup: ExitStack) -> None:
    """Until `cleanup` closes, if there is one and the user has chosen no mode. An open cluster ignores it."""
    if MODE in os.environ or _is_sent() or not _has_token():
        return
    os.environ[MODE] = "token"
    cleanup.callback(_read_mode)
    cleanup.callback(os.environ.pop, MODE, None)
    _read_mode()


def check_admitted(address: str) -> None:
    """Raises at once if the head refuses this process. Any other failure is left for Ray to report."""
    import ray
    from ray.exceptions import AuthenticationError

    if not ray.__version__.startswith("2.60.") or (_is_sent() and not _has_token()):
        return
    try:
        _core().GcsClient(address=address)
    except Exception as error:
        if isinstance(error, AuthenticationError):
            raise


def forget_token() -> None:
    """Ray caches it for the process, but that of a private instance is good for no other."""
    _core().AuthenticationTokenLoader.instance().reset_cache()


def _is_sent() -> bool:
    return bool(_core().get_authentication_mode() == _core().AuthenticationMode.TOKEN)


def _has_token() -> bool:
    return bool(_core().AuthenticationTokenLoader.instance().has_token(ignore_auth_mode=True))


def _read_mode() -> None:
    """Ray read its variables when it was imported."""
    _core().Config.initialize("")


def _core() -> Any:
    return import_module("ray._raylet")
