"""What holds for every request: whom it may be addressed to, and the headers of its answer."""

from __future__ import annotations

import ipaddress
from collections.abc import Collection
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; base-uri 'none'"
_HEADERS = {
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
    "referrer-policy": "same-origin",
}


class Guard:
    """Any web site could reach this server by pointing a name of its own at it, so names must be allowed.

    That cannot be done with an address, so a server that listens beyond loopback answers to all of those.
    """

    def __init__(self, app: ASGIApp, names: Collection[str], *, any_address: bool) -> None:
        self._app, self._any_address = app, any_address
        self._names = {"localhost", *(name.lower() for name in names)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_own = scope["path"].startswith("/my")
        policy = _POLICY + "; frame-ancestors 'none'" * is_own
        headers = [
            (k.encode(), v.encode()) for k, v in {**_HEADERS, "content-security-policy": policy}.items()
        ]

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *headers]
            await send(message)

        app = self._app
        if not self._is_ours(Headers(scope=scope).get("host", "")):
            app = JSONResponse(
                {"error": "the Host header is not a name of this server; see --allow-host"}, 403
            )
        path = scope["path"] if is_own else f"/{scope['path'].strip('/')}"
        method = "GET" if scope["method"] == "HEAD" else scope["method"]
        await app({**scope, "path": path, "method": method}, receive, send_guarded)

    def _is_ours(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or "localhost"
            return name in self._names or ipaddress.ip_address(name).is_loopback or self._any_address
        except ValueError:
            return False
