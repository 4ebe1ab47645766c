"""Imports the Japanese exchange's bid curves."""

from clearwatt.hooks import Command, hookimpl


@hookimpl
def clearwatt_importers() -> list[Command]:
    from clearwatt_jepx._command import import_jepx

    return [Command("jepx", import_jepx)]
