"""`clearwatt import jepx`."""

from pathlib import Path
from typing import Annotated

import typer

from clearwatt.cli import OutOption


def import_jepx(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A day's spot bid curves.")],
    out: OutOption,
    area: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Take this split area's curves, not the system's.")
    ] = None,
) -> None:
    """Import a day of bid curves from JEPX, the Japanese exchange."""
    from clearwatt.api import write_folder
    from clearwatt_jepx._curves import read_curves

    market = read_curves(file, area)
    write_folder(out, market.files())
    print(f"Wrote {len(market.tables['bids']):,} steps to {out}. Clear them with: clearwatt run {out}")
    for note in market.notes:
        print(f"note: {note}")
