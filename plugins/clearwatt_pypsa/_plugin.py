"""Imports PyPSA's networks."""

from pathlib import Path
from typing import Annotated

import typer

from clearwatt.cli import OutOption
from clearwatt.hooks import Command, hookimpl


def import_network(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A folder of CSV files, or a netCDF file.")],
    out: OutOption,
) -> None:
    """A PyPSA network with fixed capacities: its dispatch, commitment, storage and grid."""
    from clearwatt import InputError
    from clearwatt.api import write_folder
    from clearwatt_pypsa._conversion import converted
    from clearwatt_pypsa._source.csv_folder import read_folder
    from clearwatt_pypsa._source.netcdf import read_netcdf

    if out.resolve() == path.resolve():
        raise InputError("the market's tables would mix with the network's", hint="choose another --out")
    market = converted(read_folder(path) if path.is_dir() else read_netcdf(path))
    write_folder(out, market.files(path.resolve().name))
    typer.echo("\n".join([f"Wrote {out / 'market.yaml'}: {market.size()}.", *market.notes]))


@hookimpl
def clearwatt_importers() -> list[Command]:
    return [Command("pypsa", import_network)]
