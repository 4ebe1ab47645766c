"""`clearwatt import aemo`."""

from pathlib import Path
from typing import Annotated

import typer

from clearwatt.cli import OutOption


def import_aemo(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="AEMO's tables, each as NAME.csv.")],
    out: OutOption,
    interval: Annotated[
        str | None, typer.Option(metavar="TIME", help="The interval's end, if the folder holds several.")
    ] = None,
) -> None:
    """Import a five-minute interval of Australia's dispatch of energy and reserve, from AEMO's tables."""
    from clearwatt.api import write_folder
    from clearwatt_aemo._folder import Interval
    from clearwatt_aemo._market import imported_market

    market = imported_market(chosen := Interval.of(folder, interval))
    write_folder(out, market.files())
    print(f"Wrote the interval that ends at {chosen.name} to {out}. Clear it with: clearwatt run {out}")
    for note in market.notes:
        print(f"note: {note}")
