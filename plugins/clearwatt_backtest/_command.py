"""`clearwatt backtest`."""

import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clearwatt import InputError
from clearwatt.cli import JsonOption, SchedulerOption, SetOption, WorkersOption
from clearwatt_backtest._variants import PUBLISHED, Variants, read_variants

if TYPE_CHECKING:
    from clearwatt_backtest._sources.source import Source
    from clearwatt_backtest._sources.span import Span

_SOME_UNSOLVED, _OUR_FAULT = 1, 3


def backtest(
    market: Annotated[
        Path | None,
        typer.Argument(metavar="[MARKET]", help="The market file. With --ledger, the rules to try."),
    ] = None,
    ledger: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Take the gates and bids from this daemon's folder.")
    ] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="PERIOD", help="The first period, or the first date.")
    ] = None,
    last: Annotated[
        str | None, typer.Option("--to", metavar="PERIOD", help="The last period, or the last date.")
    ] = None,
    variant: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME:KEY=VALUE", help="Also clear with this change. Repeat a NAME to add more."
        ),
    ] = None,
    overrides: SetOption = None,
    horizon: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Clear N periods together, not one at a time.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the results here, or resume from here.")
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Discard the backtest that is in --out.")
    ] = False,
    as_json: JsonOption = False,
    worker_count: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Clear a market period by period, and compare variants of its rules."""
    from clearwatt_backtest._backtest import Backtest
    from clearwatt_backtest._sources.span import Span

    if worker_count and scheduler:
        raise InputError("--workers starts local processes, so it cannot be used with --scheduler")
    source = _source(
        market, ledger, overrides or [], read_variants(variant or ()), Span(first, last), horizon
    )
    with tempfile.TemporaryDirectory(prefix="clearwatt-backtest-") as scratch:
        run = Backtest(source, out or Path(scratch))
        try:
            findings = run.clear(worker_count, scheduler, restart)
        except KeyboardInterrupt:
            if out:
                print(f"What is done is kept in {out}. The same command resumes it.", file=sys.stderr)
            raise
        for warning in findings.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        print(findings.to_json() if as_json else findings.to_text())
        if out:
            run.write(findings, _title(market or ledger or out))
            resumed = f"Resumed with {run.progress.resumed:,} periods done. " * bool(run.progress.resumed)
            print(f"{resumed}Wrote report.html, the comparison and tables/ to {out}", file=sys.stderr)
    failures = findings.comparison.failures
    statuses = set(failures["status"][failures["variant"] != PUBLISHED])
    raise typer.Exit(_OUR_FAULT if "failed" in statuses else _SOME_UNSOLVED if statuses else 0)


def _source(
    market: Path | None,
    ledger: Path | None,
    overrides: list[str],
    variants: Variants,
    span: "Span",
    horizon: int | None,
) -> "Source":
    if ledger:
        from clearwatt_backtest._sources.ledger import LedgerSource

        if horizon:
            raise InputError("--horizon cannot be used with --ledger, whose bids were made gate by gate")
        return LedgerSource(ledger, market, overrides, variants, span)
    if market is None:
        raise InputError("there is nothing to backtest", hint="give a MARKET, or --ledger DIR, or both")
    from clearwatt_backtest._sources.tables import TableSource

    return TableSource(market, overrides, variants, span, horizon or 1)


def _title(path: Path) -> str:
    path = path.resolve()
    return path.parent.name if path.name == "market.yaml" else path.stem
