"""`clearwatt check`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import clearwatt
from clearwatt._errors import Mistakes
from clearwatt._registry import registry
from clearwatt.cli import MarketArgument, SetOption


def check(
    market: MarketArgument,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[BIDS]...", help="Bid files to check against the market.")
    ] = None,
    overrides: SetOption = None,
) -> None:
    """Find mistakes in a market, and in bid files, without solving."""
    from clearwatt._diagnosis import further_mistakes
    from clearwatt._results.conclusion import warnings_of

    mistakes, warnings = Mistakes(), list[str]()
    try:
        loaded = clearwatt.load(market, overrides or ())
        problem = loaded.check()
    except clearwatt.InputError as error:
        raise clearwatt.InputError(
            [*error.mistakes, *further_mistakes(market, tuple(overrides or ()))]
        ) from None
    warnings += warnings_of(problem)
    for file in files or ():
        with mistakes.gathering():
            checks = [
                c for c in registry().items("clearwatt_file_checks") if c.section in loaded.document.settings
            ]
            if not checks:
                raise clearwatt.InputError(f"this market takes no bid files, so `{file}` cannot be checked")
            for file_check in checks:
                warnings += (warning.brief() for warning in file_check.run(loaded, file))
    mistakes.raise_if_any()
    for warning in dict.fromkeys(warnings):
        print(f"warning: {warning}", file=sys.stderr)
    rows = sum(constraint.cells.size for constraint in problem.constraints.values())
    print(f"{market}: no mistakes. The model has {problem.width:,} variables and {rows:,} rows.")
    for file in files or ():
        print(f"{file}: no mistakes.")
