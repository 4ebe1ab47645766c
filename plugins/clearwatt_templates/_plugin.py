"""Starter markets for `clearwatt init`."""

from clearwatt.hooks import Command, hookimpl
from clearwatt_templates._init import init


@hookimpl
def clearwatt_commands() -> list[Command]:
    return [Command("init", init)]
