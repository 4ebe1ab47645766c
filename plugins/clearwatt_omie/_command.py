"""`clearwatt import omie`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from clearwatt import InputError
from clearwatt.cli import OutOption


def import_omie(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A curve file, or either of a day's CAB and DET files.")
    ],
    out: OutOption,
    steps: Annotated[
        Literal["offered", "matched"], typer.Option(help="Which of a curve file's two sets of steps to take.")
    ] = "offered",
    price_unit: Annotated[
        Literal["EUR/MWh", "cent/kWh"] | None,
        typer.Option(help="The unit of a curve file's prices, if its date and decimals leave it open."),
    ] = None,
) -> None:
    """Import a day of bids from OMIE, the Iberian market."""
    from clearwatt.api import write_folder
    from clearwatt_omie._curves import read_curves
    from clearwatt_omie._orders import is_order_file, read_orders

    if not is_order_file(file):
        day = read_curves(file, steps, price_unit)
    elif steps == "matched" or price_unit:
        raise InputError("--steps and --price-unit are for curve files: CAB and DET hold offers, in EUR/MWh")
    else:
        day = read_orders(file)
    write_folder(out, day.files())
    print(f"Wrote {len(day.bids):,} steps to {out}. Clear them with: clearwatt run {out}")
    for note in day.notes:
        print(f"note: {note}")
