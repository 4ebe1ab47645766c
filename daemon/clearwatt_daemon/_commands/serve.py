"""`clearwatt serve`."""

import contextlib
import signal
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from clearwatt import InputError
from clearwatt.cli import MarketArgument, SetOption
from clearwatt_daemon._commands.options import DirOption, LedgerOption, need_posix


def serve(
    market: MarketArgument,
    directory: DirOption,
    overrides: SetOption = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="Serve the pages and the API. 0 picks a free port."),
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address for --port.")] = "127.0.0.1",
    log_format: Annotated[
        Literal["text", "json"] | None, typer.Option(help="By default text on a terminal, and else JSON.")
    ] = None,
    names: Annotated[
        list[str] | None,
        typer.Option("--allow-host", metavar="NAME", help="A name by which clients reach the server."),
    ] = None,
    proxies: Annotated[
        list[str] | None,
        typer.Option("--proxy", metavar="ADDRESS", help="Believe the X-Forwarded headers from this address."),
    ] = None,
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve HTTPS with this certificate.")
    ] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="The certificate's key.")] = None,
    url: LedgerOption = None,
    is_restored: Annotated[
        bool,
        typer.Option("--restored", help="The ledger was restored from a copy that `backup` did not make."),
    ] = False,
) -> None:
    """Take bid files, and clear them at every gate."""
    need_posix()
    if port is None and (names or proxies or tls_cert or tls_key):
        raise InputError("--allow-host, --proxy, --tls-cert and --tls-key need --port")
    if tls_key and not tls_cert:
        raise InputError("--tls-key needs --tls-cert")
    signals: list[int] = []
    with contextlib.ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            before = signal.signal(number, lambda number, _: signals.append(number))
            stack.callback(signal.signal, number, before)
        from clearwatt_daemon._clearing.worker import worker_process
        from clearwatt_daemon._serving.logs import log_to_stderr

        as_json = log_format == "json" or not (log_format or sys.stderr.isatty())
        log_to_stderr(as_json=as_json)
        worker = stack.enter_context(worker_process(as_json))

        from clearwatt_daemon._folder import Folder
        from clearwatt_daemon._schedule.clock import Clock
        from clearwatt_daemon._serving.service import open_service

        service = stack.enter_context(
            open_service(market, overrides or (), Folder(directory), Clock(), worker, url, is_restored)
        )
        if port is not None:
            from clearwatt_daemon._web.server import Access, serving

            access = Access(names or (), proxies or (), tls_cert, tls_key)
            stack.enter_context(serving(service, host, port, access))
        service.run(lambda: bool(signals))
