"""Arguments and options that commands share, so that a plugin's commands look like the core's."""

from pathlib import Path
from typing import Annotated

import typer

__all__ = ["JsonOption", "MarketArgument", "OutOption", "SchedulerOption", "SetOption", "WorkersOption"]

MarketArgument = Annotated[
    Path, typer.Argument(metavar="MARKET", help="The market file, or a folder with a market.yaml.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. KEY is dotted, and VALUE is YAML."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=1, metavar="N", help="Run independent tasks in N processes.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run independent tasks on this Dask scheduler."),
]
