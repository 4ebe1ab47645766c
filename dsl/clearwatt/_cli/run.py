"""`clearwatt run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import clearwatt
from clearwatt._cli.streams import as_printable_json
from clearwatt._registry import registry
from clearwatt.cli import JsonOption, MarketArgument, SchedulerOption, SetOption, WorkersOption

NO_SOLUTION = 1


def run(
    market: MarketArgument,
    overrides: SetOption = None,
    as_json: JsonOption = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write result.json and CSV tables to this folder.")
    ] = None,
    worker_count: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Clear a market once, and show the result."""
    from clearwatt._parallel import workers

    loaded = clearwatt.load(market, overrides or ())
    with workers(worker_count or 1, scheduler):
        result = loaded.run()
    try:
        written = _write(loaded, result, out) if out else ""
    finally:
        _show(result, as_json)
    if written:
        print(written, file=sys.stderr)
    raise typer.Exit(0 if result.solved else NO_SOLUTION)


def _show(result: "clearwatt.Result", as_json: bool) -> None:
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        print(as_printable_json(result.to_json()))
    else:
        from clearwatt._results.terminal import print_result

        print_result(result)


def _write(market: "clearwatt.Market", result: "clearwatt.Result", out: Path) -> str:
    from clearwatt._document.folders import write_folder

    files = result.to_files()
    writers = registry().items("clearwatt_writers")
    files |= {writer.name: writer.content(market, result) for writer in writers}
    for name in files:
        if (out / name).resolve() in market.paths:
            raise clearwatt.InputError(
                f"the result would overwrite `{out / name}`", hint="choose another --out"
            )
    write_folder(out, files, overwrite=True)
    named = ", ".join(["result.json", *(writer.name for writer in writers)])
    return f"Wrote {named} and {len(result.tables)} tables to {out}"
