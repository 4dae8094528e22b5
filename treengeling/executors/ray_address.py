"""Whether a Ray cluster can be at an address. Ray itself would go on trying for minutes."""

import os
import socket
from urllib.parse import urlsplit

from treengeling.errors import ClusterError
from treengeling.executors import ray_private

CONNECT_SECONDS = 5
ANSWER_SECONDS = 20  # a busy head's time to answer, against the wait at a port that never will
CLIENT_PORT = 10001

# Ray speaks gRPC, and so HTTP/2, in which each side opens with a frame of settings (RFC 9113, section 3.4).
FRAME_HEADER_BYTES = 9
SETTINGS_HEADER = bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + SETTINGS_HEADER


def check_reachable(address: str) -> None:
    host_and_port = _parsed(address)
    try:
        with socket.create_connection(host_and_port, CONNECT_SECONDS) as connection:
            if not _uses_tls() and not _speaks_grpc(connection):
                raise ClusterError(f"the port at {address} is open, but does not answer as Ray does")
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        if address.startswith("ray://"):
            cause = f"{cause}; a head opens that port only if it has ray[client]"
        raise ClusterError(f"can't reach the Ray cluster at {address}: {cause}") from error


def with_port(address: str) -> str:
    """Ray Client would not take its own port for the default. The address has been checked."""
    if address.startswith("ray://") and urlsplit(address).port is None:
        return f"ray://{urlsplit(address).netloc.rstrip(':')}:{CLIENT_PORT}"
    return address


def running_cluster() -> str | None:
    """The address that `auto` stands for, if Ray tells. It may be that of a cluster which has ended."""
    try:
        return ray_private.running_cluster()
    except ConnectionError:
        raise ClusterError("no Ray cluster runs on this machine: start one, or give its address") from None


def _parsed(address: str) -> tuple[str, int]:
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        port = parts.port or (CLIENT_PORT if parts.scheme == "ray" else None)
        if not parts.hostname or not port or parts.scheme not in ("", "ray"):
            raise ValueError(address)
    except ValueError:
        raise ClusterError(
            f"{address!r} is no Ray address: use local, auto, HOST:PORT or ray://HOST:PORT"
        ) from None
    return parts.hostname, port


def _uses_tls() -> bool:
    return os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true")


def _speaks_grpc(connection: socket.socket) -> bool:
    connection.settimeout(ANSWER_SECONDS)
    try:
        connection.sendall(GREETING)
        with connection.makefile("rb") as answer:
            header = answer.read(FRAME_HEADER_BYTES)
    except OSError:
        return False
    return header[3:] == SETTINGS_HEADER[3:]  # all but the frame's length
