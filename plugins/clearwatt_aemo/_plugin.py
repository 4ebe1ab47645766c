"""Imports an interval of Australia's dispatch."""

from clearwatt.hooks import Command, hookimpl


@hookimpl
def clearwatt_importers() -> list[Command]:
    from clearwatt_aemo._command import import_aemo

    return [Command("aemo", import_aemo)]
