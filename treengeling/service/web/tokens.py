"""The secret that lets its holder use the service over HTTP, and nothing else."""

import os
import re
import secrets
from pathlib import Path

from treengeling.errors import OptionError, OutputError

NAME = "token"
VARIABLE = "TREENGELING_TOKEN"


def load_or_create_token(folder: Path) -> str:
    """The state folder's token is made once, so that clients outlive a restart."""
    path = folder / NAME
    try:
        if not (path.exists() and path.read_bytes().strip()):
            _create(path)
        if path.stat().st_mode & 0o077:
            path.chmod(0o600)
        text = path.read_bytes().decode("utf-8-sig", "replace")
    except OSError as error:
        raise OutputError(f"can't keep the token in {path}: {error.strerror}") from error
    return checked_token(text, f"the token in {path}")


def _create(path: Path) -> None:
    """The file appears whole, so neither a client nor a later start can read part of a token."""
    unfinished = path.with_suffix(".part")
    try:
        with open(unfinished, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(secrets.token_hex(32).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def checked_token(token: object, what: str = "the token") -> str:
    """No message shows it."""
    if not (isinstance(token, str) and re.fullmatch(r"[!-~]+", token.strip())):
        raise OptionError(f"{what} must be one word of ASCII text")
    return token.strip()
