"""Whether this process sends Ray's authentication token. A mode that the user has chosen stays.

It goes only to a cluster that has authentication, as it may be left over from another. An open cluster can't
call back a process that uses a token: Ray 2.61 then refuses to connect, and from 2.52 to 2.60 the actors die.
Earlier releases have no tokens.
"""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from treengeling.executors import ray_private

MODE = "RAY_AUTH_MODE"
REFUSAL = re.compile("authenticat|InvalidAuthToken", re.IGNORECASE)  # its type differs among the releases


def token_choices(head: str | None) -> list[bool]:
    """Whether to send it, in the order in which to try. A head whose HOST:PORT is known is asked."""
    if MODE in os.environ or ray_private.sends_token() is None or not has_token():
        return [False]  # in the first two cases, `token_sent` changes nothing
    with token_sent(False):
        is_open = None if head is None else ray_private.is_open(head)
    return [True, False] if is_open is None else [not is_open]


def is_about_the_token(error: BaseException | None) -> bool:
    return bool(REFUSAL.search(repr(error)))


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
