"""Imports MATPOWER cases."""

from clearwatt.hooks import Command, hookimpl


@hookimpl
def clearwatt_importers() -> list[Command]:
    from clearwatt_matpower._command import matpower

    return [Command("matpower", matpower)]
