"""`clearwatt demo`."""

from pathlib import Path
from typing import Annotated

import typer

from clearwatt_daemon._commands.options import need_posix


def demo(
    directory: Annotated[
        Path, typer.Option("--dir", metavar="DIR", help="Where to work. An earlier demo there is replaced.")
    ] = Path("demo-market"),
) -> None:
    """Run the daemon on a quick clock, with made-up participants."""
    need_posix()
    from clearwatt_daemon._clearing.worker import worker_process

    print("Starting the daemon on a quick clock...", flush=True)
    with worker_process() as worker:
        from clearwatt_daemon._demo.show import run_demo

        run_demo(directory, worker)
