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
    capacities: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The day's capacidad_inter_pbc file. With it, every order and zone is kept."
        ),
    ] = None,
    french_prices: Annotated[
        Path | None,
        typer.Option(
            metavar="CSV", help="`period` and `price`, at which France trades. Otherwise its flow is fixed."
        ),
    ] = None,
) -> None:
    """Import a day of bids from OMIE, the Iberian market."""
    from clearwatt.api import write_folder
    from clearwatt_omie._coupled import read_coupled_day
    from clearwatt_omie._curves import read_curves
    from clearwatt_omie._orders import is_order_file, read_orders

    if french_prices and not capacities:
        raise InputError("--french-prices needs --capacities, which has the limits on trade with France")
    if not is_order_file(file):
        if capacities:
            raise InputError("--capacities is for CAB and DET: a curve file has no complex orders or blocks")
        day = read_curves(file, steps, price_unit)
    elif steps == "matched" or price_unit:
        raise InputError("--steps and --price-unit are for curve files: CAB and DET hold offers, in EUR/MWh")
    else:
        day = read_coupled_day(file, capacities, french_prices) if capacities else read_orders(file)
    write_folder(out, day.files())
    print(f"Wrote {len(day.tables['bids']):,} steps to {out}. Clear them with: clearwatt run {out}")
    for note in day.notes:
        print(f"note: {note}")
