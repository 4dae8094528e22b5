"""Requests to one server, from any thread, over connections that are kept open. They outlast a restart."""

import ssl
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException, HTTPMessage, HTTPSConnection
from threading import Event, Lock
from urllib.parse import quote, urlsplit

from treengeling.errors import OptionError, ServiceError

RESTART_SECONDS = 120  # that a request waits for the service to come back
CONNECT_SECONDS = 10
ANSWER_SECONDS = 900  # a large formula is stored, and a cancelled job writes its checkpoint
RETRY_SECONDS = 0.2
MOST_IDLE = 8
TRY_AGAIN = 502, 503, 504  # from a service that stops, or from the proxy of one that is down


@dataclass(frozen=True)
class Answer:
    status: int
    headers: HTTPMessage
    body: bytes
    was_repeated: bool


class Connections:
    """The token goes to this URL alone, since no redirection is followed and no proxy is used."""

    def __init__(self, url: str, token: str) -> None:
        try:
            parts = urlsplit(url)
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or " " in url:
                raise ValueError
            self._host, self._port = parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)
        except (ValueError, AttributeError, TypeError):
            raise OptionError(f"url must be like http://HOST:PORT or https://HOST, not {url!r}") from None
        self.url, self._token, self._prefix = url, token, quote(parts.path.rstrip("/"), safe="/%")
        self._tls = ssl.create_default_context() if parts.scheme == "https" else None
        self._idle: list[HTTPConnection] = []
        self._lock, self._closed = Lock(), Event()
        self._was_reached = False

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            while self._idle:
                self._idle.pop().close()

    def request(
        self,
        method: str,
        path: str,
        headers: Mapping[str, str] | None = None,
        body: Sequence[memoryview] = (),
    ) -> Answer:
        """A request must be harmless to repeat. Only the very first fails at once: the URL may be wrong."""
        headers = {"Authorization": f"Bearer {self._token}", **(headers or {})}
        if method == "POST":
            headers["Content-Length"] = str(sum(map(len, body)))
        deadline: float | None = None
        while not self._closed.is_set():
            try:
                status, answer_headers, answer = self._exchange(method, self._prefix + path, headers, body)
                if status not in TRY_AGAIN:
                    self._was_reached = True
                    return Answer(status, answer_headers, answer, deadline is not None)
                cause = f"it answers {status}"
            except (OSError, HTTPException, UnicodeError) as error:
                cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            if not self._was_reached or (deadline is not None and time.monotonic() > deadline):
                raise ServiceError(f"can't reach the service at {self.url}: {cause}")
            if deadline is None:  # most likely a connection that the server had closed as idle
                deadline = time.monotonic() + RESTART_SECONDS
            else:
                self._closed.wait(RETRY_SECONDS)
        raise ServiceError("the client is closed")

    def _exchange(
        self, method: str, path: str, headers: Mapping[str, str], body: Sequence[memoryview]
    ) -> tuple[int, HTTPMessage, bytes]:
        with self._lock:
            connection = self._idle.pop() if self._idle else None
        connection = connection or self._connect()
        try:
            # Only a change is worth a long wait, and something that is no service may never answer.
            seconds = ANSWER_SECONDS if method != "GET" else RESTART_SECONDS
            connection.sock.settimeout(seconds if self._was_reached else CONNECT_SECONDS)
            failure = None
            try:
                connection.request(method, path, body or None, headers)
            except (ConnectionError, ssl.SSLError) as error:  # it may have refused before the body's end
                failure = error
            response = connection.getresponse()
            answer = response.status, response.headers, response.read()
        except BaseException:
            connection.close()
            raise
        with self._lock:
            if failure or response.will_close or self._closed.is_set() or len(self._idle) >= MOST_IDLE:
                connection.close()
            else:
                self._idle.append(connection)
        return answer

    def _connect(self) -> HTTPConnection:
        if self._tls is None:
            connection = HTTPConnection(self._host, self._port, timeout=CONNECT_SECONDS)
        else:
            connection = HTTPSConnection(self._host, self._port, timeout=CONNECT_SECONDS, context=self._tls)
        try:
            connection.connect()
        except BaseException:
            connection.close()
            raise
        return connection
