"""The HTTP server. It answers GET and HEAD, and serves no file from the disk."""

from __future__ import annotations

import contextlib
import ipaddress
import json
import logging
import socket
import socketserver
import threading
import traceback
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

from clearwatt import InputError
from clearwatt_daemon._serving.logs import log
from clearwatt_daemon._serving.service import Service
from clearwatt_daemon._web import views
from clearwatt_daemon._web.metrics import Metrics
from clearwatt_daemon._web.page import page

_MOST_GATES = 1000
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Reply(NamedTuple):
    code: int
    kind: str
    text: str


@contextlib.contextmanager
def serving(service: Service, host: str, port: int) -> Iterator[int]:
    """Serves within the block, and gives the port."""
    try:
        server = _Server(service, host, port)
    except OSError as error:
        raise InputError(
            f"cannot listen on {host}:{port}: {error.strerror}", hint="choose another --port"
        ) from None
    port = server.socket.getsockname()[1]
    threading.Thread(target=server.serve_forever, args=(0.1,), name="web", daemon=True).start()
    log("listening", url=f"http://{f'[{host}]' if ':' in host else host}:{port}/")
    try:
        yield port
    finally:
        server.shutdown()
        server.server_close()


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    request_queue_size = 64

    def __init__(self, service: Service, host: str, port: int) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)
        self._service, self._metrics = service, Metrics(service)
        self._is_private = _is_loopback(self.socket.getsockname()[0])
        self._one_at_a_time = threading.Lock()

    def reply(self, target: str, host: str) -> _Reply:
        try:
            address, named = urlsplit(target), urlsplit(f"//{host}").hostname or "localhost"
        except ValueError:
            return _json({"error": "the address cannot be read"}, 400)
        # Otherwise any web site could read this server, by pointing a name of its own at 127.0.0.1.
        if self._is_private and not _is_loopback(named):
            return _json({"error": "the Host header must be localhost or a loopback address"}, 403)
        if address.path == "/healthz":
            trouble = self._service.trouble()
            return _json({"healthy": not trouble, "trouble": trouble or None}, 503 if trouble else 200)
        with self._one_at_a_time:  # Many readers must not starve the thread that takes bids.
            return self._routed(address.path, dict(parse_qsl(address.query))) or _json(
                {"error": "not found"}, 404
            )

    def handle_error(self, request: Any, client_address: Any) -> None:
        log("request_dropped", logging.DEBUG, error=traceback.format_exc())

    def _routed(self, path: str, query: dict[str, str]) -> _Reply | None:
        service = self._service
        match path.strip("/").split("/"):
            case [""]:
                html = page(service, query.get("gate"), query.get("period"))
                return _Reply(200, "text/html", html) if html else None
            case ["metrics"]:
                return _Reply(200, "text/plain; version=0.0.4", self._metrics.text())
            case ["api", "status"]:
                return _json(views.status(service))
            case ["api", "failures"]:
                return _json({"format": 1, "failures": views.failures(service)})
            case ["api", "gates"]:
                limit = query.get("limit", "48")
                if not (limit.isdecimal() and len(limit) < 9 and 0 < int(limit) <= _MOST_GATES):
                    return _json({"error": f"`limit` must be from 1 to {_MOST_GATES}"}, 400)
                return _json(
                    {"format": 1, "gates": views.gates(service, query.get("before", "~"), int(limit))}
                )
            case ["api", "gates", name] if gate := views.gate(service, name):
                return _json({"format": 1, **gate})
        return None


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    server_version, sys_version, timeout = "Clearwatt", "", 10

    def do_GET(self) -> None:
        try:
            reply = self.server.reply(self.path, self.headers.get("Host", ""))
        except Exception:
            log("request_failed", logging.ERROR, error=traceback.format_exc())
            reply = _json({"error": "see the daemon's log"}, 500)
        self._send(reply)

    def do_POST(self) -> None:
        self._send(_json({"error": "this server is read-only"}, 405))

    do_HEAD = do_GET
    do_PUT = do_PATCH = do_DELETE = do_POST

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged."""

    def _send(self, reply: _Reply) -> None:
        body = reply.text.encode()
        self.send_response(reply.code)
        own = {
            "Content-Type": f"{reply.kind}; charset=utf-8",
            "Content-Length": len(body),
            "Allow": "GET, HEAD",
        }
        for name, value in {**_HEADERS, **own}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)


def _json(data: object, code: int = 200) -> _Reply:
    return _Reply(code, "application/json", json.dumps(data))


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
