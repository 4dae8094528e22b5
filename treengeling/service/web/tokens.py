"""The secret that lets its holder use the service over HTTP, and nothing else."""

import os
import re
import secrets
from pathlib import Path

from treengeling.errors import OptionError, OutputError

NAME = "token"
VARIABLE = "TREENGELING_TOKEN"


def kept_token(folder: Path) -> str:
    """That of the state folder, which is made once, so that clients outlive a restart."""
    path = folder / NAME
    try:
        with open(path, "a+b", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            if os.fstat(file.fileno()).st_mode & 0o077:
                os.fchmod(file.fileno(), 0o600)
            file.seek(0)
            if not (text := file.read().strip()):
                file.write((text := secrets.token_hex(32).encode()) + b"\n")
                file.flush()
                os.fsync(file.fileno())
    except OSError as error:
        raise OutputError(f"can't keep the token in {path}: {error.strerror}") from error
    return checked_token(text.decode("utf-8-sig", "replace"), f"the token in {path}")


def checked_token(token: object, what: str = "the token") -> str:
    """No message shows it."""
    if not (isinstance(token, str) and re.fullmatch(r"[!-~]+", token.strip())):
        raise OptionError(f"{what} must be one word of ASCII text")
    return token.strip()
