"""Whether this process sends Ray's authentication token. A mode that the user has chosen stays.

Releases differ. Those before 2.52 have no tokens, and up to 2.60 one is sent only with RAY_AUTH_MODE=token.
2.61 insists on one by default, and then refuses a cluster that has no authentication.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from treengeling.executors import ray_private

MODE = "RAY_AUTH_MODE"


def token_choices() -> list[bool]:
    """Whether to send the token, in the order in which to try."""
    is_sent = ray_private.sends_token()
    if is_sent is None or MODE in os.environ:
        return [bool(is_sent)]
    return [True, False] if has_token() else [False]


@contextmanager
def token_sent(is_sent: bool) -> Iterator[None]:
    if MODE in os.environ or ray_private.sends_token() in (None, is_sent):
        yield
        return
    os.environ[MODE] = "token" if is_sent else "disabled"
    try:
        ray_private.read_variables_again()
        yield
    finally:
        os.environ.pop(MODE, None)
        ray_private.read_variables_again()


def has_token() -> bool:
    """In one of the three places that Ray's manual names."""
    if os.environ.get("RAY_AUTH_TOKEN", "").strip():
        return True
    try:
        path = Path(os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray/auth_token")
        return bool(path.read_bytes().strip())
    except (OSError, RuntimeError):  # the second is for a user without a home
        return False
