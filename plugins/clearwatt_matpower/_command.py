"""`clearwatt import matpower`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from clearwatt import InputError
from clearwatt.cli import OutOption

_STEPS = 20


class DcModel(StrEnum):
    MATPOWER = "matpower"
    POWERMODELS = "powermodels"


def matpower(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A MATPOWER case of version 2, as a .m file.")],
    out: OutOption,
    dc_model: Annotated[
        DcModel, typer.Option(help="Whose DC approximation to use. pglib publishes PowerModels' objectives.")
    ] = DcModel.MATPOWER,
    steps: Annotated[
        int, typer.Option(min=1, max=1000, metavar="N", help="The number of steps for a quadratic cost.")
    ] = _STEPS,
    zero_rate_c: Annotated[
        Literal["rate-a", "unlimited"],
        typer.Option(
            help="The emergency rating of a branch whose rate C is 0. The format means `unlimited`."
        ),
    ] = "rate-a",
    sloped: Annotated[
        bool, typer.Option("--sloped", help="Offer quadratic costs exactly, as sloped steps.")
    ] = False,
) -> None:
    """Make a market with a network from a MATPOWER case."""
    from clearwatt.api import read_file, write_folder
    from clearwatt_matpower._case import read_case
    from clearwatt_matpower._market import imported_market

    if sloped and steps != _STEPS:
        raise InputError("--steps and --sloped cannot be used together: a sloped step is exact as it is")
    case = read_case(read_file(file), str(file))
    market = imported_market(case, dc_model.value, None if sloped else steps, zero_rate_c == "unlimited")
    write_folder(out, files := market.files())
    print("\n".join([f"Wrote {', '.join(files)} to {out}", *market.notes]))
