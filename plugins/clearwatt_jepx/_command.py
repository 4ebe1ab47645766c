"""`clearwatt import jepx`."""

from pathlib import Path
from typing import Annotated

import typer

from clearwatt.cli import OutOption

_MARKET = """\
data:
  bids: bids.csv
auction:
  period_length: 30min
  pricing: uniform
"""


def import_jepx(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A day's spot bid curves.")],
    out: OutOption,
    area: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Take this split area's curves, not the system's.")
    ] = None,
) -> None:
    """Import a day of bid curves from JEPX, the Japanese exchange."""
    from clearwatt.api import table_to_csv, write_folder
    from clearwatt_jepx._curves import read_curves

    curves = read_curves(file, area)
    notes = [
        "Prices are converted from JPY/kWh to JPY/MWh.",
        "Offers at 0.00 are priced at the exchange's floor of 0.01 JPY/kWh.",
    ]
    if curves.left_out:
        others = "split areas' curves" if area is None else "the other curves"
        notes.append(f"The {curves.left_out:,} rows of {others} are left out; --area chooses a curve.")
    notes.append("The curves are sums, so all offers belong to `sellers` and all bids to `buyers`.")
    title = (
        f"JEPX's curves for {curves.day}, of {'the whole system' if area is None else f'split area {area}'}."
    )
    comments = "".join(f"# {line}\n" for line in (title, *notes))
    write_folder(out, {"market.yaml": comments + _MARKET, "bids.csv": table_to_csv(curves.bids)})
    print(f"Wrote {len(curves.bids):,} steps to {out}. Clear them with: clearwatt run {out}")
    for note in notes:
        print(f"note: {note}")
