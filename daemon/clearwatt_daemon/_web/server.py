"""Runs uvicorn on a thread beside the daemon."""

from __future__ import annotations

import asyncio
import contextlib
import ipaddress
import resource
import socket
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from clearwatt import InputError
from clearwatt_daemon._serving.logs import log
from clearwatt_daemon._serving.service import Service
from clearwatt_daemon._web.app import make_app
from clearwatt_daemon._web.guard import Guard
from clearwatt_daemon._web.site import Site

_IDLE_SECONDS = 20.0
_OPEN_FILES, _CONNECTIONS_OF_A_CLIENT = 10_000, 1000


@dataclass(frozen=True)
class Access:
    names: Sequence[str] = ()
    """Further values of the Host header."""
    proxies: Sequence[str] = ()
    """Addresses beside loopback whose X-Forwarded headers are believed."""
    certificate: Path | None = None
    key: Path | None = None


class _Connection(H11Protocol):
    """uvicorn would wait for ever for a request's headers, and let clients use up all descriptors."""

    @property
    def address(self) -> str:
        return self.client[0] if self.client else ""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.loop.call_later(_IDLE_SECONDS, self._end_if_idle, None)
        most = min(_finite(resource.getrlimit(resource.RLIMIT_NOFILE)[0]), _OPEN_FILES) * 0.8
        if len(self.connections) > min(most, _CONNECTIONS_OF_A_CLIENT):
            own = sum(isinstance(c, _Connection) and c.address == self.address for c in self.connections)
            if own > _CONNECTIONS_OF_A_CLIENT or len(self.connections) > most:
                transport.abort()

    def _end_if_idle(self, before: object) -> None:
        if self.cycle is before and (self.cycle is None or self.cycle.response_started):
            self.transport.abort()
        elif self in self.connections:
            self.loop.call_later(_IDLE_SECONDS, self._end_if_idle, self.cycle)


@contextlib.contextmanager
def serving(service: Service, host: str, port: int, access: Access | None = None) -> Iterator[int]:
    """Serves within the block, and gives the port."""
    access = access or Access()
    with _listening(host, port) as listener, contextlib.closing(Site(service)) as site:
        address, port = listener.getsockname()[:2]
        is_exposed = not ipaddress.ip_address(address).is_loopback
        server = uvicorn.Server(
            _config(Guard(make_app(site), (host, *access.names), any_address=is_exposed), access)
        )
        _allow_many_files()
        thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
        thread.start()
        scheme = "https" if access.certificate else "http"
        log("listening", url=f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}/")
        try:
            yield port
        finally:
            server.should_exit = True
            thread.join(5)


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise InputError(
            f"cannot listen on {host}:{port}: {error.strerror}", hint="choose another --port"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _config(app: Guard, access: Access) -> uvicorn.Config:
    config = uvicorn.Config(
        app,
        http=_Connection,
        ws="none",
        lifespan="off",
        loop="asyncio",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=1,
        forwarded_allow_ips=["127.0.0.1", "::1", *access.proxies],
        ssl_certfile=access.certificate,
        ssl_keyfile=access.key,
    )
    try:
        config.load()
    except OSError as error:
        raise InputError(
            f"cannot use `{access.certificate}` and `{access.key or access.certificate}` for TLS: {error}",
            hint="give a certificate and its key, in PEM format",
        ) from None
    return config


def _allow_many_files() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if _finite(soft) < _OPEN_FILES:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(_OPEN_FILES, _finite(hard)), hard))


def _finite(limit: int) -> int:
    return _OPEN_FILES if limit == resource.RLIM_INFINITY else limit
