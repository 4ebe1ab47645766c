"""Imports the Iberian market's bids."""

from clearwatt.hooks import Command, hookimpl


@hookimpl
def clearwatt_importers() -> list[Command]:
    from clearwatt_omie._command import import_omie

    return [Command("omie", import_omie)]
