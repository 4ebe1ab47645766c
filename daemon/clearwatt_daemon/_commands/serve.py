"""`clearwatt serve`."""

import contextlib
import signal
import sys
from typing import Annotated, Literal

import typer

from clearwatt.cli import MarketArgument, SetOption
from clearwatt_daemon._commands.options import DirOption, need_posix


def serve(
    market: MarketArgument,
    directory: DirOption,
    overrides: SetOption = None,
    port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, metavar="N", help="Serve a read-only page and API. 0 picks a free port."
        ),
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address for --port.")] = "127.0.0.1",
    log_format: Annotated[
        Literal["text", "json"] | None, typer.Option(help="By default text on a terminal, and else JSON.")
    ] = None,
) -> None:
    """Take bid files, and clear them at every gate."""
    need_posix()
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
            open_service(market, overrides or (), Folder(directory), Clock(), worker)
        )
        if port is not None:
            from clearwatt_daemon._web.server import serving

            stack.enter_context(serving(service, host, port))
        service.run(lambda: bool(signals))
