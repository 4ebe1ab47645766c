"""Imports UnitCommitment.jl's instances."""

from pathlib import Path
from typing import Annotated

import typer

from clearwatt.cli import OutOption
from clearwatt.hooks import Command, hookimpl


def import_instance(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An instance, as JSON, gzipped or not.")],
    out: OutOption,
) -> None:
    """An instance of UnitCommitment.jl: commitment, reserve, a network and its outages."""
    from clearwatt.api import write_folder
    from clearwatt_ucjl._format.reading import read_instance
    from clearwatt_ucjl._market import imported_market

    instance = read_instance(file)
    market = imported_market(instance, file.name)
    write_folder(out, market.files())
    typer.echo(
        f"Wrote {out / 'market.yaml'}: {len(instance.generators):,} generators, "
        f"{len(instance.buses):,} buses, {len(instance.lines):,} lines, "
        f"{instance.parameters.periods:,} periods."
    )
    for note in market.notes:
        typer.echo(note)


@hookimpl
def clearwatt_importers() -> list[Command]:
    return [Command("ucjl", import_instance)]
