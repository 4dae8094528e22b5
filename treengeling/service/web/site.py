"""Where the service is to listen, and what it takes there."""

import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from treengeling.errors import OptionError, ServiceError
from treengeling.service.records import Limits

ADDRESS = re.compile(r"(?:\[([0-9a-fA-F:.]+)\]:|([\w.-]+):)?([0-9]{1,5})", re.ASCII)
TEXT_BYTES_PER_LITERAL = 16  # the longest takes 11
BYTES_FOR_COMMENTS = 1 << 20
BACKLOG = 1024


@dataclass(frozen=True)
class Site:
    host: str
    port: int  # 0 for any that is free
    limits: Limits
    max_upload: int  # bytes of a body, and of the text that it unpacks to

    @classmethod
    def at(cls, address: str, limits: Limits, max_upload: int | None = None) -> "Site":
        match = ADDRESS.fullmatch(address)
        if match is None or int(match[3]) > 65_535:
            raise OptionError(f"--http takes PORT or HOST:PORT, as in 8642 or 0.0.0.0:8642, not {address!r}")
        max_upload = max_upload or TEXT_BYTES_PER_LITERAL * limits.max_literals + BYTES_FOR_COMMENTS
        return cls(match[1] or match[2] or "127.0.0.1", int(match[3]), limits, max_upload)

    def bind(self) -> socket.socket:
        """Find out early if the port is free. It refuses connections until `listen` is called."""
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        with self._closing_at_failure(listener):
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind((self.host, self.port))
        return listener

    def listen(self, listener: socket.socket) -> None:
        with self._closing_at_failure(listener):
            listener.listen(BACKLOG)

    @contextmanager
    def _closing_at_failure(self, listener: socket.socket) -> Iterator[None]:
        try:
            yield
        except (OSError, UnicodeError, TypeError) as error:
            listener.close()
            cause = getattr(error, "strerror", None) or error
            raise ServiceError(f"can't listen on {self.host}, port {self.port}: {cause}") from error


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
