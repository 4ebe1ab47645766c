"""The core's own method, functions and commands, registered as any plugin's are."""

from clearwatt.hooks import Command, Function, Method, hookimpl


@hookimpl
def clearwatt_methods() -> list[Method]:
    from clearwatt._optimize import checked, optimize

    return [Method("optimize", "The best solution for the weighted criteria.", optimize, check=checked)]


@hookimpl
def clearwatt_functions() -> list[Function]:
    from clearwatt._compiler import data_functions, set_functions

    return [*set_functions.FUNCTIONS, *data_functions.FUNCTIONS]


@hookimpl
def clearwatt_commands() -> list[Command]:
    from clearwatt._cli import check, plugins, run, schema, show

    functions = (run.run, check.check, show.show, schema.schema, plugins.plugins)
    return [Command(function.__name__, function) for function in functions]
