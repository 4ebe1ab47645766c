"""Assembles the command line from the plugins, and turns errors into exit codes."""

from __future__ import annotations

import atexit
import gc
import logging
import os
import sys
import time
import traceback
from typing import Annotated

import typer

import clearwatt
from clearwatt._cli.streams import forgiving_streams
from clearwatt._errors import InputError, SolverError, VerificationError
from clearwatt._registry import registry

BAD_INPUT, OUR_FAULT, INTERRUPTED = 2, 3, 130
_QUIET_SECONDS = 3.0


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        # Importing the numerical libraries makes a great many objects and no garbage.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)  # Or the exit looks through every library for garbage.
        # NumPy's further threads mostly spin between short products, and take the cores from the solver.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "1"))
    with forgiving_streams():
        _show_progress()
        _run(arguments)


def _run(arguments: list[str] | None) -> None:
    try:
        _app()(arguments, prog_name="clearwatt")
    except InputError as error:
        _fail(f"error: {error}", BAD_INPUT)
    except (SolverError, VerificationError) as error:
        _fail(f"error: {error}", OUR_FAULT)
    except KeyboardInterrupt:
        _fail("interrupted", INTERRUPTED)
    except Exception:
        _fail(
            f"{traceback.format_exc()}\nThis is a fault in Clearwatt or a plugin. Please report it.",
            OUR_FAULT,
        )


def _app() -> typer.Typer:
    app = _group("Clear electricity markets that are described in YAML.", "clearwatt_commands", "command")
    app.callback()(_options)
    if registry().items("clearwatt_importers"):
        app.add_typer(
            _group("Turn another format into a market folder.", "clearwatt_importers", "importer"),
            name="import",
        )
    return app


def _group(summary: str, hook: str, kind: str) -> typer.Typer:
    group = typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in dict.fromkeys(command.name for command in registry().items(hook)):
        try:
            group.command(name)(registry().find(hook, name, kind).function)
        except InputError as clash:
            _add_refusal(group, name, clash)
    return group


def _add_refusal(group: typer.Typer, name: str, error: InputError) -> None:
    @group.command(
        name, help=str(error), context_settings={"allow_extra_args": True, "ignore_unknown_options": True}
    )
    def refuse() -> None:
        raise error


def _print_version(asked: bool) -> None:
    if asked:
        print(f"clearwatt {clearwatt.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def _show_progress() -> None:
    """Progress goes to standard error once a command has run for a while, at most once a second."""
    due = time.monotonic() + _QUIET_SECONDS

    def is_due(record: logging.LogRecord) -> bool:
        nonlocal due
        if time.monotonic() < due:
            return False
        due = time.monotonic() + 1
        return True

    handler = logging.StreamHandler()
    handler.addFilter(is_due)
    logger = logging.getLogger("clearwatt.progress")
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.INFO)


def _fail(message: str, code: int) -> None:
    print(message, file=sys.stderr)
    raise SystemExit(code)
