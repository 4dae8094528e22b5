"""`treengeling serve --local` as a process of its own, for the load benchmark and for tests."""

import re
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping
from contextlib import closing
from http.client import HTTPConnection, HTTPMessage
from pathlib import Path

import treengeling as tg

READABLE = ["/jobs", "/metrics", "/service", "/room"]
READABLE += [f"/jobs/{{job}}{tail}" for tail in ("", "/result", "/proof", "/models", "/report", "/outline")]
ROUTES = (
    *((method, path) for method in ("GET", "HEAD") for path in READABLE),
    *(("POST", path) for path in ("/jobs", "/jobs/{job}/cancel", "/jobs/{job}/resume")),
    ("DELETE", "/jobs/{job}"),
)


class Endpoint:
    """A service on loopback, as curl would call it."""

    def __init__(self, state: Path, port: int = 0) -> None:
        self.state, self.port = state, port

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    @property
    def token(self) -> str:
        return (self.state / "token").read_text().strip()

    def client(self) -> tg.Client:
        return tg.Client(url=self.url, token=self.token)

    def request(
        self,
        method: str,
        path: str,
        body: bytes | Iterable[bytes] | None = None,
        headers: Mapping[str, str] | None = None,
        authorized: bool = True,
    ) -> tuple[int, bytes, HTTPMessage]:
        credentials = {"Authorization": f"Bearer {self.token}"} if authorized else {}
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, path, body, credentials | dict(headers or {}))
            response = connection.getresponse()
            return response.status, response.read(), response.headers

    def open_routes(self, job: str) -> list[tuple[str, str]]:
        """The routes that give anything but 401 to a request without the token."""
        return [
            (method, path)
            for method, path in ROUTES
            if self.request(method, path.format(job=job), authorized=False)[0] != 401
        ]


class Server(Endpoint):
    """It takes a free port, and the same one at every later start."""

    def __init__(self, state: Path, *flags: str) -> None:
        super().__init__(state)
        self._flags = flags

    def __enter__(self) -> "Server":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(signal.SIGKILL)

    def start(self) -> None:
        command = [sys.executable, "-m", "treengeling", "serve", "--local", "--state", str(self.state)]
        command += ["--http", str(self.port), *self._flags]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        for line in self.process.stdout or ():
            if match := re.search(r"http://127.0.0.1:(\d+)", line):
                self.port = int(match[1])
                return
        raise RuntimeError(f"the server ended with {self.process.wait()}")

    def stop(self, number: int) -> int:
        if self.process.returncode is None:
            self.process.send_signal(number)
            self.process.communicate(timeout=60)
        return self.process.returncode

    def megabytes(self, key: str = "VmRSS") -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition(f"{key}:")[2].split()[0]) / 1024
