"""`clearwatt schema`."""

import json
from typing import Annotated

import typer


def schema(
    name: Annotated[
        str, typer.Argument(help="`market`, `result`, or a standard table such as `bids`.")
    ] = "market",
) -> None:
    """Print a JSON Schema, which gives completion in editors."""
    from clearwatt._authoring.json_schemas import json_schema

    print(json.dumps(json_schema(name), indent=2))
