"""`clearwatt init`."""

import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from clearwatt import InputError

MARKETS = Path(__file__).parent / "markets"
TEMPLATES = ("auction", "commitment", "network", "criteria", "bidding", "daemon")
_SCHEMA = "market.schema.json"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write the market in.")],
    template: Annotated[
        str, typer.Option(metavar="NAME", help=f"One of {', '.join(TEMPLATES)}.")
    ] = "auction",
) -> None:
    """Write a small market to start from."""
    from clearwatt.api import json_schema, suggest, write_folder

    if template not in TEMPLATES:
        raise InputError(f"there is no template `{template}`", hint=suggest(template, TEMPLATES))
    files = {path.name: path.read_text("utf-8") for path in sorted((MARKETS / template).iterdir())}
    files["market.yaml"] = f"# yaml-language-server: $schema={_SCHEMA}\n{files['market.yaml']}"
    write_folder(folder, {**files, _SCHEMA: json.dumps(json_schema("market"), indent=2) + "\n"})
    place = shlex.quote(str(folder))
    print(f"Wrote {', '.join(files)} to {folder}. Next:")
    if template == "daemon":
        print(f"  clearwatt serve {place} --dir {shlex.quote(str(folder / 'run'))}")
    else:
        print(f"  clearwatt run {place} --out {shlex.quote(str(folder / 'results'))}")
