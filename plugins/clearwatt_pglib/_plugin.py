"""Imports the unit commitment cases of pglib-uc."""

from pathlib import Path
from typing import Annotated

import typer

from clearwatt.cli import OutOption
from clearwatt.hooks import Command, hookimpl


def import_case(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A case, in the library's JSON format.")],
    out: OutOption,
) -> None:
    """A unit commitment case of pglib-uc."""
    from clearwatt.api import write_folder
    from clearwatt_pglib._case import read_case
    from clearwatt_pglib._market import imported_market

    case = read_case(file)
    write_folder(out, imported_market(case, file.name).files())
    typer.echo(
        f"Wrote {out / 'market.yaml'}: {len(case.thermal_generators)} thermal units, "
        f"{len(case.renewable_generators)} renewable units, {case.time_periods} periods."
    )


@hookimpl
def clearwatt_importers() -> list[Command]:
    return [Command("pglib-uc", import_case)]
