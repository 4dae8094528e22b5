"""What every request passes before and after its route, so that no route can forget the token."""

import secrets
import time
from collections.abc import Callable, Container

import anyio
from fastapi.responses import JSONResponse
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from treengeling.errors import ServiceError
from treengeling.service.web.error_responses import document_of

LINGER_SECONDS = 2.0
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}

Observer = Callable[[str, int, float], None]  # of a route's name, the status and the seconds until it


class Middleware:
    def __init__(self, app: ASGIApp, token: str, public: Container[str], observe: Observer) -> None:
        self._app, self._token, self._public, self._observe = app, token.encode(), public, observe

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, began = Headers(scope=scope), time.monotonic()
        is_unread = "transfer-encoding" in headers or headers.get("content-length", "0") != "0"

        async def receive_noting_the_end() -> Message:
            nonlocal is_unread
            message = await receive()
            is_unread = bool(message.get("more_body"))
            return message

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "name", "none")
                self._observe(route, message["status"], time.monotonic() - began)
                for name, value in (HEADERS | ({"Connection": "close"} if is_unread else {})).items():
                    MutableHeaders(scope=message).setdefault(name, value)
            elif is_unread and not message.get("more_body"):
                # Closing on a client that is still sending resets the connection, and loses the refusal.
                await send({**message, "more_body": True})
                with anyio.move_on_after(LINGER_SECONDS):
                    while is_unread:
                        await receive_noting_the_end()
                message = {"type": "http.response.body"}
            await send(message)

        app = self._app if self._admits(scope, headers) else _refusal()
        await app(scope, receive_noting_the_end, send_guarded)

    def _admits(self, scope: Scope, headers: Headers) -> bool:
        if scope["method"] in ("GET", "HEAD") and scope["path"] in self._public:
            return True
        scheme, _, token = headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and secrets.compare_digest(token.strip().encode(), self._token)


def _refusal() -> JSONResponse:
    error = ServiceError(
        "the token is missing or wrong; it is in the file `token` of the service's state folder"
    )
    return JSONResponse(document_of(error), 401, {"WWW-Authenticate": "Bearer"})
